"""Reed-Solomon across strands: add parity rows to rows of bytes, and restore the rows that are lost or wrong."""
