"""The report of `decode` and `verify` as one page, with no script and nothing to fetch."""
