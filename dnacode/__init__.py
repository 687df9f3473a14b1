"""Store files in DNA."""
