"""Measure reads against known strands: which strand each read is of, and which errors it has.

The strands may be those of a decoded pool, or those of any design, so nothing here knows a pool or a decoder's state.
`locate` finds pieces of reads in strands, `mapping` does so for whole reads, and `mapping` for a store of them.
`rates` counts errors by the expectations of `pair_hmm`, and `downsampling` tells what fewer reads would have given.
"""
