# Python 3.11 to 3.14 and make are all that is needed. Each target sets up .venv first.
PYTHON ?= python3
BIN := .venv/bin
# Every job is a new process, which without stored bytecode takes twice as long to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-kernels test-newest test-lowest test-system lint bench validate docs site lock

demo: .venv/installed
	$(BIN)/hivinc demo demo

test: .venv/installed
	$(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

# The numerical tests again on two more of OpenBLAS's x86 kernels, which round differently.
NUMERICAL := tests/core/test_glm.py tests/age tests/analysis/test_crosscheck.py tests/assay tests/design \
	tests/estimators tests/time_to_diagnosis tests/inference tests/reference tests/simulate
test-kernels: .venv/installed
	OPENBLAS_CORETYPE=Haswell $(BIN)/pytest -q -n 2 --dist loadfile $(NUMERICAL)
	OPENBLAS_CORETYPE=Nehalem $(BIN)/pytest -q -n 2 --dist loadfile $(NUMERICAL)

# `make test` on the newest Python that hivinc installs on. Needs micromamba and a C compiler.
NEWEST := .venv/newest
test-newest: .venv/installed
	micromamba create -q -y -p $(CURDIR)/$(NEWEST) -c conda-forge python=3.14
	$(BIN)/uv pip install -q --compile-bytecode --python $(NEWEST)/bin/python -r requirements.lock -e .
	$(NEWEST)/bin/python -m pytest -q -n 2 --dist loadfile --no-loadscope-reorder

# The demo on the lowest version of each library that pyproject.toml allows.
LOWEST := .venv/lowest
test-lowest: .venv/installed
	$(BIN)/uv venv -q --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install -q --python $(LOWEST)/bin/python --resolution lowest-direct .
	$(LOWEST)/bin/hivinc demo $(LOWEST)/demo

# Needs Chromium, R, Slurm, Wine, micromamba, root and a package index; .ci/run shows the set-up.
# There are three workers because the one with Slurm mostly waits.
test-system: .venv/installed
	$(BIN)/pytest -q -m system -n 3 --dist loadfile

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check -l 100 Snakefile workflow
	$(BIN)/snakemake --lint

bench: .venv/installed
	$(BIN)/python benchmarks/kernels.py
	$(BIN)/python benchmarks/whole_job.py

validate: .venv/installed
	for study in cohorts ages history bias denial coverage derived countries areas ratios faults rakai design setting; do $(BIN)/python validation/$$study.py || failed=1; done; test -z "$$failed"

# Rewrites what comes from the settings' models and the tables' specifications.
docs: .venv/installed
	$(BIN)/python tools/write_reference.py

# The manual as a site with search, in site/. A broken link fails it.
site: .venv/installed
	$(BIN)/python -m sphinx -W --keep-going -q -b html docs site

lock: .venv/installed
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --extra dev --no-header --no-annotate pyproject.toml -o requirements.lock

.venv/installed: pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -r requirements.lock
	$(BIN)/python -m pip install -q --no-deps -e .
	touch $@
