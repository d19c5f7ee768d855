# Every target sets up what it needs, in .venv. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test test-bounds test-pandapower lint docs bench bench-full

demo: .venv/has-core
	@echo "Radial configurations of the 33-bus feeder, by the number of tie lines in use:"
	@$(BIN)/chromatree spectrum examples/feeder.csv --undirected --by tie
	@echo
	@echo "The cheapest network from the hub with at most two radio links:"
	@$(BIN)/chromatree min examples/relays.csv --root hub --quota radio=..2

test: .venv/has-test
	$(BIN)/python -m pytest --quiet --numprocesses 2 --dist loadfile $(ARGS)

# The compiled kernels again, with every index checked. A warm cache would skip the checks.
test-bounds: .venv/has-test
	cache=$$(mktemp -d) && trap 'rm -rf "$$cache"' EXIT && \
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$$cache $(BIN)/python -m pytest --quiet -m kernels $(ARGS)

# pandapower needs an older pandas than the one pinned, and so an environment of its own.
test-pandapower: | $(BIN)/python
	$(PYTHON) -m venv .venv/pandapower
	.venv/pandapower/bin/python -m pip install --quiet --editable . pandapower==3.5.6 simbench==1.6.3 pytest
	.venv/pandapower/bin/python -m pytest --quiet tests/manual/test_pandapower.py $(ARGS)

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site. A broken link or anchor fails it.
docs: .venv/has-docs
	$(BIN)/python -m mkdocs build $(ARGS)
	@echo "Open site/index.html, or for search too: $(BIN)/python -m mkdocs serve"

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(ARGS)

bench-full: .venv/has-bench
	$(BIN)/python -m benchmarks --full $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-core: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@$(BIN)/python -m compileall -q src
	@touch $@

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[$*]'
	@$(BIN)/python -m compileall -q src
	@touch $@
