"""The Snakemake workflow. `dnacode --snakefile` prints its path."""

from pathlib import Path

SNAKEFILE = Path(__file__).with_name("Snakefile")
