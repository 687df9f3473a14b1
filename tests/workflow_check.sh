#!/usr/bin/env bash
# Run the Snakemake workflow for real, on a run that no single file of is enough to decode.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# The name reads as a number, and half of the files are behind a link.
run=20240105_1432
mkdir $run elsewhere
ln -s ../elsewhere "$run/the rest"
dnacode encode -q "$root/samples/letter.txt" -o pool.fasta
seed=0
for name in reads1.fastq.gz READS2.FQ reads3.fna "the rest"/reads{4,5,6}.fastq.gz; do
    dnacode corrupt -q pool.fasta --channel nanopore --coverage 1.5 --dropout 0.3 --reverse 0.5 --seed $((++seed)) \
        -o "$run/$name"
done
printf '\0\5\26\7' >$run/._reads1.fastq.gz
echo '<html></html>' >$run/report.html
if dnacode verify -q $run/reads1.fastq.gz 2>/dev/null; then
    echo "one file alone should not be enough" >&2
    exit 1
fi
snakefile=$(dnacode --snakefile)
workflow() {
    snakemake --snakefile "$snakefile" --executor local --cores 2 --quiet all --config "$@"
}
workflow reads=$run output=letter.txt jobs=3
cmp letter.txt "$root/samples/letter.txt"
grep -q '"whole"' parts/[1-9].json
test -z "$(find parts -name '*.part' -o -name '*.split')"
touch -r letter.txt before
workflow reads=$run output=letter.txt jobs=3 memory=500
test ! letter.txt -nt before

# A job is told of less memory than it is given, and a profile's memory for each CPU prevails.
snakemake parts/0.split --snakefile "$snakefile" --cores 2 --dry-run --force --printshellcmds \
    --default-resources mem_mb_per_cpu=400 --config reads=$run jobs=3 >dry.log 2>&1
grep -q -e '--threads 2 --max-memory 400M' dry.log

# The same run as it might be delivered: one archive, and then a folder of two. These take the path in the checkout.
snakefile=$root/samples/Snakefile
mkdir delivery
tar -czhf run.tar.gz $run
tar -cf delivery/first.tar $run/reads*
python -m zipfile --create delivery/second.zip $run/READS2.FQ elsewhere
for reads in run.tar.gz delivery; do
    rm -r parts letter.txt
    workflow reads=$reads output=letter.txt
    cmp letter.txt "$root/samples/letter.txt"
done

# Other reads, over the files of the last run. They are pieces, which only the last job can assemble.
seq 1000 >other.bin
dnacode encode -q other.bin --rate 1 -o pool.fasta
dnacode corrupt -q pool.fasta --channel decay --seed 1 -o R1.fq.gz --paired-output R2.fq.gz
mkdir decayed
mv R?.fq.gz decayed
workflow reads=decayed output=letter.txt
grep -q '"stuck"' parts/0.json
cmp letter.txt other.bin
echo "The Snakemake workflow gave the file back."
