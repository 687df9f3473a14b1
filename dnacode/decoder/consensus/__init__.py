"""In: trimmed reads that did not decode alone. Out: `Drafts`, which are clusters with a consensus each.

`gather` clusters the reads. `vote` makes a quick draft, and `polish` the likeliest one.
"""
