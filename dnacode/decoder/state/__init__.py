"""What is known of a run so far. `run.Run` holds the other parts, and the steps change them directly."""
