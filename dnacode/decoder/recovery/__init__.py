"""Turn `Candidates` into pools, and into as much of each pool's file as its strands give.

`pools` sorts the candidates by pool, `strand_table` keeps the most trusted one for each address, and `restore` takes
those through the outer code and the hash. `original` fills in the rest from a copy of the file.
"""
