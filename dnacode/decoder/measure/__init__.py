"""Measure reads against known strands: which strand each read is of, and which errors it has.

The strands may be those of a decoded pool, or those of any design, so nothing here knows a pool or a decoder's state.
`locate` finds pieces of reads in strands, `mapping` maps whole reads, and `store_mapping` maps a store of reads within
a memory budget. `rates` measures error rates with `pair_hmm`, and `downsampling` estimates what fewer reads would give.
"""
