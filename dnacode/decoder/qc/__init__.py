"""Measure a run against the oligos that were ordered, whatever codec made them.

`measuring` maps the reads to the design with the `measure` package, as `verify` does. `blind_consensus` takes the
decoder's own steps from reads to consensus, to show how near those come to the strands.
"""
