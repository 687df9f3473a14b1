#!/usr/bin/env bash
# A smoke test for CI: does a file survive encoding, a noisy run and decoding?
# Usage: smoke.sh FILE [encode options]
set -euo pipefail
file=${1:?usage: smoke.sh FILE [encode options]}
shift

dnacode encode --quiet "$file" "$@" |
    dnacode corrupt --quiet - --channel illumina --coverage 10 --uneven --dropout 0.03 --reverse 0.5 --seed 1 |
    dnacode verify --quiet - --original "$file"
echo "ok: $file"
