"""Assemble pieces of strands, in either orientation, into contigs, and record which pieces lie in each.

`index` finds the pieces that share a k-mer with a contig. `graph` holds those that overlap the contig, and gives their
consensus. `growth` repeats the two until the contig stops growing, and `assemble` does so until every piece is in a
contig. `scaffolds` joins contigs that mates link but that overlap too little to assemble.
"""
