"""Match reads to centres by content, without comparing all pairs. `match` has the three ways to ask.

An index of k-mers shortlists a few centres, and edit distance confirms one. The dense index finds kin through
almost any noise. The sparse one needs reads that share a dozen bases, and in return costs the same at any size.
"""
