"""Read an `Input` of any format, encoding and compression, even a damaged one, as `Batch`es and warnings.

`sequences.read_batches` is the entry point. `raw` decompresses the bytes, and `text` parses them into batches. On the
way, `binary` turns SAM, BAM and Sanger traces into FASTQ text, `tables` finds the sequences in sheets, and `archives`
makes an input of each member of a zip or tar.
"""
