#!/usr/bin/env bash
# Run samples/Snakefile for real, on a run that no single file of is enough to decode.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

mkdir "the run"
dnacode encode -q "$root/samples/letter.txt" -o pool.fasta
for seed in 1 2 3 4 5 6; do
    dnacode corrupt -q pool.fasta --channel nanopore --coverage 1.5 --dropout 0.3 --reverse 0.5 --seed $seed \
        -o "the run/reads$seed.fastq.gz"
done
if dnacode verify -q "the run/reads1.fastq.gz" 2>/dev/null; then
    echo "one file alone should not be enough" >&2
    exit 1
fi
snakemake --snakefile "$root/samples/Snakefile" --executor local --cores 2 --quiet all \
    --config "reads=the run" output=letter.txt
test "$(find parts -name '*.fastq.gz' | wc -l)" -eq 6
cmp letter.txt "$root/samples/letter.txt"
echo "The Snakemake workflow gave the file back."
