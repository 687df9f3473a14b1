"""Read files of sequences, and write files of sequences or data. Both directions share `Batch` and `Input`."""
