"""Sequence files in, sequence and data files out."""
