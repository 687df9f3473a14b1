"""In: bytes, or named `Batch`es. Out: a file that appears only when it is complete, or a stream."""
