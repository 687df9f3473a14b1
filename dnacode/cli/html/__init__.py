"""The report of `decode`, `verify` or `qc` as one HTML page, with no script and nothing to fetch."""
