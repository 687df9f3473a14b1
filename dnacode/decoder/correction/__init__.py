"""Turn words into `Candidates` for strands and headers. A word is a read, a draft or a contig.

`place` chooses the windows of each single read, and `single_edit` takes them through the paper's decoder. `guess` tries
more edits on a draft, from an `edit_table`, and `fill` finds the strand in a contig. Both let `judge` keep their best
result. `checker` applies the tag test to every codeword that any of them finds. `codewords` and `header_pattern` help
to find a pool's first header: they give the likely strand lengths, and the words that may be headers.
"""
