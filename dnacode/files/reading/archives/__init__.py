"""In: an input that is a zip or a tar. Out: its members, each an input of its own.

`unpacking` is the way in. `zips` and `tars` find the entries, and `members` has what they share.
"""
