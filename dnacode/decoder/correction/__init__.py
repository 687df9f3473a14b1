"""In: words, which are reads or drafts, and the headers known. Out: `Candidates` for strands and headers.

`place` takes each read alone through the paper's single-edit decoder, `guess` tries more edits on a draft, and
`checker` applies the tag test to what either one finds.
"""
