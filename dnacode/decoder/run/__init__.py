"""What is known of a run, which every step takes. `state.Run` holds the rest, and enters a step's `findings`."""
