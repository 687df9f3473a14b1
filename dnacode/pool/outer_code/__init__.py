"""Reed-Solomon across strands. In: rows of bytes, some lost or wrong. Out: parity rows, or the rows restored."""
