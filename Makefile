PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
# More arguments for pytest: make test ARGS='tests/solvers -x'
ARGS ?=
# A file's tests stay together and in order, since they share services.
PARALLEL := --maxprocesses 8 --dist loadfile --no-loadscope-reorder
# One more than the cores, because slow tests spend much of their time waiting.
PROCESSES ?= $(shell $(BIN)/python -c 'from service.runtime.solver_pool import usable_cores; print(usable_cores() + 1)')
LOWEST := build/lowest
WAYS ?= wheel git
# Tests start hundreds of processes, and without cached bytecode each would compile its imports anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo quick test lowest package install lint kafka lock

demo: $(INSTALLED)
	$(BIN)/milkrun demo

quick: $(INSTALLED)
	$(BIN)/python -m pytest -n auto $(PARALLEL) -m 'not slow' --durations 5 --durations-min 1 $(ARGS)

test: $(INSTALLED)
	$(BIN)/python -m tests.compile_solvers
	$(BIN)/python -m pytest -n $(PROCESSES) $(PARALLEL) --durations 10 $(ARGS)

# The tests, on the lowest version of each dependency that pyproject.toml allows.
lowest: export NUMBA_CACHE_DIR := $(CURDIR)/$(LOWEST)/numba
lowest: $(INSTALLED)
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)/venv
	$(BIN)/uv pip compile --quiet --python $(LOWEST)/venv --resolution lowest-direct pyproject.toml > $(LOWEST)/pins.txt
	$(BIN)/uv pip install --quiet --python $(LOWEST)/venv --constraint $(LOWEST)/pins.txt --editable '.[dev]'
	$(MAKE) test BIN=$(LOWEST)/venv/bin

package: $(INSTALLED)
	.ci/package $(WAYS)

install: $(INSTALLED)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

kafka: $(INSTALLED)
	$(BIN)/python -m service.kafka.local_broker

lock: $(INSTALLED)
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header --no-annotate \
		--output-file requirements.lock pyproject.toml

$(INSTALLED): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "milkrun needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.lock --editable '.[dev]'
	@touch $@
