"""Read FASTA, FASTQ and plain lines of bases."""
