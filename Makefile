PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock --editable

.PHONY: demo test test-bounds test-kafka test-browser test-deploy test-package soak lint schemas data bench

demo: .venv/has-embedded
	$(BIN)/berth-planner demo --keep-running

test: .venv/has-embedded .venv/has-dev
	$(BIN)/berth-planner compile
	$(BIN)/pytest --numprocesses 2

# Compiled kernels do not check their indices, so a write past an array's end could pass the run above.
test-bounds: .venv/has-dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest tests/search

# These tests mostly wait for Kafka's timeouts, so two run at once, each worker with a broker of its own.
test-kafka: PYTEST_OPTIONS := --numprocesses 2 --dist worksteal

test-kafka test-browser test-deploy test-package: test-%: .venv/has-embedded .venv/has-dev
	$(BIN)/berth-planner compile
	$(BIN)/pytest -m '$* and not soak' $(PYTEST_OPTIONS)

soak: .venv/has-embedded .venv/has-dev
	$(BIN)/berth-planner compile
	$(BIN)/pytest -m soak

lint: .venv/has-dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

schemas: .venv/has-dev
	$(BIN)/python -m planner.cli.schemas schemas

data: .venv/has-dev
	$(BIN)/python -m benchmarks.data $(ONLY)

bench: .venv/has-embedded .venv/has-dev .venv/has-bench
	$(BIN)/berth-planner compile
	$(BIN)/python -m benchmarks $(ONLY)

node_modules/.package-lock.json: package.json package-lock.json
	npm ci --loglevel=error --ignore-scripts --no-audit --no-fund

# pip comes last, so an environment that could not be completed is made again.
$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml requirements.lock | $(BIN)/pip
	$(INSTALL) '.[$*]'
	touch $@
