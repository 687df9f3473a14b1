"""In: pieces of strands, in either orientation. Out: contigs, and which pieces lie in each.

`index` finds the pieces that share a k-mer with a contig. `graph` holds those that overlap it, and gives their
consensus. `growth` repeats the two until the contig stops growing, and `assemble` does so for every piece.
`scaffolds` joins contigs that mates link but that do not overlap.
"""
