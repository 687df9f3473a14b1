PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(shell grep -rl --include='*.py' '^from cython import ' dnacode) $(shell find dnacode -name '*.pxd' -o -name '*.h')

.PHONY: demo test lint install bench fuzz dist-check workflow-check slurm-check clean

demo: install
	mkdir -p build/demo
	$(BIN)/dnacode encode samples/letter.txt -o build/demo/pool.fasta
	$(BIN)/dnacode corrupt build/demo/pool.fasta -o build/demo/reads.fastq \
		--channel nanopore --coverage 10 --dropout 0.05 --reverse 0.5 --shuffle --seed 1
	$(BIN)/dnacode decode build/demo/reads.fastq -o build/demo/letter.txt
	cmp samples/letter.txt build/demo/letter.txt
	@echo "The decoded file is identical to samples/letter.txt."

test: $(VENV)/dev lint
	$(BIN)/pytest -n auto --dist worksteal

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

install: $(VENV)/built

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# A compiled kernel hides its source file, so any change to one must rebuild.
$(VENV)/built: pyproject.toml setup.py $(KERNELS) | $(BIN)/python
	@echo "Compiling the kernels takes about a minute."
	find dnacode -name '*.so' -delete
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q dnacode
	touch $@

# The tools of one extra, without building the package again.
$(VENV)/dev $(VENV)/bench $(VENV)/workflow $(VENV)/slurm: $(VENV)/built
	$(BIN)/python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['$(@F)'], sep='\n')" > $@.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement $@.txt
	touch $@

bench: $(VENV)/bench
	$(BIN)/python -m benchmarks.speed.everyday $(ARGS)
	$(BIN)/python -m benchmarks.speed.paper_codes

fuzz: $(VENV)/dev
	PYTHON=$(abspath $(BIN)/python) bash tests/fuzz.sh
	FULL_EFFORT=1 FUZZ_SEED=$$$$ FUZZ_SCALE=100 $(BIN)/pytest --capture=no tests/jobs/test_failures.py -k no_damaged_pool

dist-check: $(VENV)/dev
	PYTHON=$(abspath $(BIN)/python) bash tests/dist_check.sh

workflow-check: $(VENV)/workflow
	PATH=$(abspath $(BIN)):$$PATH bash tests/workflow_check.sh

slurm-check: $(VENV)/slurm
	PATH=$(abspath $(BIN)):$$PATH bash tests/slurm_check.sh

clean:
	rm -rf $(VENV) build dist dnacode.egg-info
	find dnacode -name '*.so' -delete
