"""The parts of `plan`: what share of the strands a run loses, and the smallest pool that survives it."""
