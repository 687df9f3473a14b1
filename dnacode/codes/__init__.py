"""The codes of the paper."""
