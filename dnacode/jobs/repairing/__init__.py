"""The parts of `repair`.

`needs` finds the strands to order again, `rules` finds the primers and constraints that they must have, and `tries`
finds a new sequence for each.
"""
