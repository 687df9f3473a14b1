"""Turn the inserts that did not decode alone into `Drafts`, which are clusters with a consensus each.

`gather` clusters the inserts. `vote` makes a quick draft, and `polish` edits it to be the likeliest one, under an error
model that `error_counts` fits. `drafts` runs the voting and the polishing on threads.
"""
