"""Turn an input that is a zip or a tar into its members, each an input of its own.

`unpacking` is the entry point. `zips` and `tars` find the entries, and `members` has the types that they share.
"""
