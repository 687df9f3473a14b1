"""In: the input files. Out: batches of reads, with the mates that overlap merged into one.

`inputs` reads files in step, and `pairing` tells which reads of a batch are mates: those side by side, those that
share a name, or the halves of one record. `overlap` merges two.
"""
