"""Made-up sequencing runs: which strands are read, in what order, and with what errors."""
