"""Decide when a step applies, and when to give up. Every function here asks about the run, and changes nothing.

`pacing` weighs a search against reading on, `stopping` bounds the work on a run that cannot succeed, and
`fragmentation` tells whole reads from broken ones.
"""
