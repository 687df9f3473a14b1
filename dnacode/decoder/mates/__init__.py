"""Turn the input files into batches of reads, in which overlapping mates are merged into one read.

`inputs` reads the files of two mates in step, and `copies` and `namesakes` find the molecules that were given twice.
`cycles` masks failed sequencing cycles. `pairing` tells which reads are mates, by their positions or their names, and
`joined` splits records that hold both mates. `tails` cuts off bases that would hide an overlap, and `overlap` merges a
pair.
"""
