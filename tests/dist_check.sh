#!/usr/bin/env bash
# Install from a wheel, an sdist and a git URL, and run each outside the checkout.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-python3}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

git clone --quiet "$root" source
"$python" -m build --outdir dist source >build.log 2>&1 || { cat build.log; exit 1; }
"$python" -m venv venv
for package in dist/*.whl dist/*.tar.gz "git+file://$work/source"; do
    # Only the wheel is built at full optimization; the others would just repeat that wait.
    DNACODE_CFLAGS=-O0 venv/bin/python -m pip install --quiet --disable-pip-version-check --no-cache-dir "$package"
    PATH=$work/venv/bin:$PATH bash "$root/samples/smoke.sh" "$root/samples/letter.txt"
    venv/bin/dnacode codes check edit --length 4 >/dev/null
    venv/bin/python -m pip uninstall --quiet --yes dnacode
    echo "Installed and ran from $(basename "$package")."
done
