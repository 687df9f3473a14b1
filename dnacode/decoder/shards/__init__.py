"""Cluster a run that does not fit in memory, one shard at a time.

`filing` is the format of the shards on disk. `scheduler` decides which shard is loaded next, both on one machine and
in the jobs of a workflow. The steps see only the reads that are loaded, and the `Scope` that comes with them.
"""
