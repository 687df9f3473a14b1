#!/usr/bin/env bash
# Install from a wheel, a git URL and an sdist, and run each outside the checkout. The sdist is built and run with the
# lowest versions that pyproject.toml allows.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-python3}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

git clone --quiet "$root" source
"$python" -m build --outdir dist source >build.log 2>&1 || { cat build.log; exit 1; }
"$python" -m abi3audit --strict dist/*-abi3-*.whl
export DNACODE_CFLAGS=-O0  # the other builds would just repeat that wait

# What cibuildwheel would do, and the lowest versions.
"$python" - <<'END'
import pathlib, tomllib
config = tomllib.loads(pathlib.Path("source/pyproject.toml").read_text())
declared = config["build-system"]["requires"] + config["project"]["dependencies"]
pathlib.Path("lowest.txt").write_text("\n".join(line.replace(">=", "==", 1) for line in declared))
for key in ("test-requires", "test-sources"):
    pathlib.Path(key).write_text("\n".join(config["tool"]["cibuildwheel"][key]))
pathlib.Path("test-command").write_text(config["tool"]["cibuildwheel"]["test-command"])
END
mkdir outside
tar --create --directory source --files-from test-sources | tar --extract --directory outside
"$python" -m venv venv
export PATH=$work/venv/bin:$PATH

install() { python -m pip install --quiet --disable-pip-version-check --no-cache-dir "$@"; }
wheel_test() { (cd outside && PYTEST_ADDOPTS=--quiet bash ../test-command); }
has_workflow() {
    local snakefile
    snakefile=$(dnacode --snakefile)
    test "$snakefile" -ef venv/lib/python*/site-packages/dnacode/workflow/Snakefile
    cmp "$snakefile" source/dnacode/workflow/Snakefile
    python -c 'import dnacode.workflow.job_memory'
}
uninstall() { python -m pip uninstall --quiet --yes dnacode; }

install --requirement test-requires dist/*.whl
wheel_test
has_workflow
uninstall
echo "Installed and ran the wheel."

install "git+file://$work/source"
bash outside/samples/smoke.sh outside/samples/letter.txt
uninstall
echo "Installed and ran from git."

install --requirement lowest.txt
install --no-build-isolation --constraint lowest.txt dist/*.tar.gz
wheel_test
has_workflow
echo "Built and ran the sdist with the lowest versions."
