"""In: an `Input`, in any format, encoding, compression and state. Out: its reads, as `Batch`es, and warnings.

`sequences.read_batches` is the way in. Bytes pass `streams`, `compression`, `text`, `parsing` and `packing`.
"""
