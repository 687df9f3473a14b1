#!/usr/bin/env bash
# Make alignments/ with samtools and bgzip: made-up reads as SAM and BAM, and what `samtools fastq` gives for each.
set -euo pipefail
cd "$(dirname "$0")"
mkdir -p alignments
records() {
    python3 - "$1" <<'PYTHON'
import random
import sys

rng = random.Random(0)
aligned = sys.argv[1] == "aligned"
print("@HD\tVN:1.6\tSO:unknown" + "\n@SQ\tSN:chr1\tLN:9000\n@SQ\tSN:chr2\tLN:9000" * aligned)
for i in range(60):
    size = rng.randrange(40, 200)
    bases = "".join(rng.choices("ACGTN", [9, 9, 9, 9, 1], k=size))
    qualities = "".join(chr(rng.randrange(33, 127)) for _ in bases)
    flags = [(99, 147), (83, 163)][i // 2 % 2][i % 2] if aligned else 4
    place = f"chr1\t{i + 1}\t60\t5S{size - 5}M\t=\t1\t0" if aligned else "*\t0\t0\t*\t*\t0\t0"
    for extra in (0, 256, 2048) if aligned and i % 5 == 0 else (0,):
        print(f"read{i // (1 + aligned)}\t{flags + extra}\t{place}\t{bases}\t{qualities}\tqs:f:12.5\tmv:B:c,5,1,0,1")
PYTHON
}
for kind in unaligned aligned; do
    records $kind | samtools view --no-PG -b -o alignments/$kind.bam -
    samtools view --no-PG -h alignments/$kind.bam | bgzip >alignments/$kind.sam.gz
    samtools fastq alignments/$kind.bam | bgzip >alignments/$kind.fastq.gz
done
