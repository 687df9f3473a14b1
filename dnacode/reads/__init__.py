"""From reads to strands: mates, flanks, clustering, consensus and guessing."""
