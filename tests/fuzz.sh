#!/usr/bin/env bash
# Build a copy with bounds checks, AddressSanitizer and UBSan; run the kernels' tests on it, for longer.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-python3}
copy=$root/build/fuzz
mkdir -p "$copy"
(cd "$root" && tar --create --exclude='*.so' --exclude=__pycache__ dnacode tests benchmarks samples docs setup.py pyproject.toml README.md LICENSE) |
    tar --extract --directory "$copy"
cd "$copy"

export FUZZ_SEED=${FUZZ_SEED:-$RANDOM$RANDOM}
echo "FUZZ_SEED=$FUZZ_SEED"
sanitizers="-fsanitize=address,undefined -fno-sanitize-recover=all"
DNACODE_CHECKED=1 DNACODE_CFLAGS="-O1 -g1 $sanitizers" LDFLAGS="$sanitizers" "$python" setup.py --quiet build_ext --inplace

# The sanitizer's shadow memory does not fit under the address-space caps that some tests set.
LD_PRELOAD=$(${CC:-cc} -print-file-name=libasan.so) ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
    PYTHONMALLOC=malloc PYTHONPATH=$copy FULL_EFFORT=1 FUZZ_SCALE=${FUZZ_SCALE:-5} \
    "$python" -m pytest --capture=sys -m "not memory_cap" \
    tests/sequences tests/decoder tests/pool tests/codes \
    tests/files/reading/test_damage.py tests/files/reading/test_sequences.py tests/files/reading/test_read_names.py \
    tests/files/reading/test_archives.py tests/files/reading/test_traces.py tests/files/reading/test_count_tables.py \
    tests/jobs/test_corrupt.py tests/jobs/test_corrupt_runs.py tests/jobs/test_failures.py tests/jobs/test_run_quality.py \
    tests/jobs/test_qc.py "$@"
