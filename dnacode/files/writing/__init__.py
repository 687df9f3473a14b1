"""Write bytes or named `Batch`es, either to a stream or to a file that appears only when it is complete."""
