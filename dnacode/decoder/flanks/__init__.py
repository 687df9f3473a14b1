"""Find the primers in reads, and cut the strands out from between primers, adapters and junk.

`learn` finds unknown primers in a sample, and `built_in` looks for dnacode's own. `primer_search` marks the primers in
a read, `cutting` chooses cuts from those marks, and `trim` does both for a batch. `pieces` cuts reads for assembly,
without regard to the strands' length. `chains` cuts reads that hold several strands with no primers between them.
"""
