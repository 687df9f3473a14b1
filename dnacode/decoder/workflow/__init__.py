"""Take the decoder's steps as the jobs of a workflow, with files between them.

    split -> learn -> shard ... -> tally -> solve ... -> tally -> solve ... -> tally

`split` deals the reads out in batches. `learn` finds the flanks and the header in a sample of those, and writes the
first tally. Each `shard` job takes a share of the batches, and each `solve` job a share of the buckets. Both write a
*part*: the strands that they found, and the rest filed for the next sweep. `tally` adds the parts' strands up.
"""
