"""Turn SAM files, BAM files and Sanger traces into FASTQ text."""
