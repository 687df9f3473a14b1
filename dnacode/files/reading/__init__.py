"""In: an `Input`, in any format, encoding, compression and state. Out: its reads, as `Batch`es, and warnings.

`sequences.read_batches` is the way in. Bytes pass `raw`, `text`, `parsing` and `packing`.
`alignments` and `traces` turn SAM, BAM and ABIF into FASTQ text on the way, and `archives` makes inputs of members.
"""
