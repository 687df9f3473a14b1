"""Read BAM files and Sanger traces."""
