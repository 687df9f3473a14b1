"""Reads in memory and on disk, and ways to compare them. Nothing here knows of pools.

| `reads`, `store`           | Reads as arrays, packed, and spilled to disk.               |
| `reservoir`                | A fair sample of a stream of reads.                         |
| `mate_names`               | Which reads are mates, by their names.                      |
| `align`, `pair_aligner`    | Edit distance and alignment, of one pair and of several.    |
| `matching/`                | Which of many sequences a read is like.                     |
| `min_hash`                 | One minimizer per sequence, to sort reads into shards.      |
| `clusters`                 | Reads grouped by their match.                               |
| `error_model`, `edit_odds` | How likely each edit of a sequence is, given reads of it.   |
| `vector/`                  | The innermost loops, for each CPU's vector instructions.    |
"""
