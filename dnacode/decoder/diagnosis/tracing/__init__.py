"""In: the backlog, and the strands known. Out: which strand each read is of, and the errors in them.

`references` spells the strands, `locate` finds reads in them, and `trace` does so for the whole backlog.
`rates` counts errors by the expectations of `pair_hmm`.
"""
