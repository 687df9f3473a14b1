"""In: `Candidates`. Out: the pools in the tube, and as much of each one's file as its strands give.

`pools` sorts candidates by pool, `table` keeps the most trusted for each address, and `restore` takes those
through the outer code and the hash.
"""
