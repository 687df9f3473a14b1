"""In: the run. Out: `Findings`, a lot at a time. A step joins stages, and pipeline.py decides when it is taken.

`intake` and `solving` are what the steps on single reads, and those on drafts, have in common.
"""
