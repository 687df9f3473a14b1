"""In: the input files. Out: batches of reads, with the mates that overlap merged into one.

`pairing` finds which files, or which neighbours in one file, are mates. `overlap` merges two.
"""
