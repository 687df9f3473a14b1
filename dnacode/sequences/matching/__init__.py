"""Match reads to similar sequences, called centres, without comparing all pairs. `match` has the entry points.

An index of k-mers shortlists a few centres, and edit distance confirms one. The dense index finds reads of the same
strand through almost any noise. The sparse index needs reads that share a dozen bases, and in return its cost per read
does not grow with the run.
"""
