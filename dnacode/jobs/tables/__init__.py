"""The TSV files of `--tables`. `files` writes them, from the rows that `of_pools` and `of_designs` give."""
