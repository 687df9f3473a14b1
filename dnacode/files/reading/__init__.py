"""Read an `Input` of any format, encoding and compression, even a damaged one, as `Batch`es.

`sequences.read_batches` is the entry point. `raw` decompresses the bytes, and `text` parses them into batches. On the
way, `binary` turns SAM, BAM and Sanger traces into FASTQ text, `tables` finds the sequences in sheets, and `archives`
makes an input of each member of a zip or tar. `accounting` says afterwards what became of each input, and `unread`
which of them may hold reads that were not read.
"""
