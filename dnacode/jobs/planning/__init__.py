"""The parts of `plan`.

`losses` estimates the share of strands that a run loses, and `sizing` finds the smallest pool that survives that.
`quote` reads a vendor's prices, and `tiers` finds the cheapest of those pools that survives.
`search` chooses the runs to simulate, `assumptions` fills in what the user left out, and `command` spells the result.
"""
