"""Sequence files in, sequence and data files out. `Batch` and `Input` are what both directions share."""
