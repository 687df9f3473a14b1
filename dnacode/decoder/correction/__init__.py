"""In: words, which are reads, drafts or contigs, and the headers known. Out: `Candidates` for strands and headers.

`place` takes each read alone through the paper's single-edit decoder, `guess` tries more edits on a draft, and
`fill` finds the strand in a contig. `checker` applies the tag test to what any of them finds. `glimpse`
picks out the words in which to seek a header.
"""
