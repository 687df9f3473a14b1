"""In: reads with primers, adapters and junk around their strands. Out: the primers, and the cuts between them.

`learn` finds the primers in a sample. `primer_search` marks them in a read, `cutting` chooses cuts from the
marks, and `trim` does so for a batch. `pieces` cuts without regard to the strands' length, for assembly.
"""
