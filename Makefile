PYTHON ?= python3
BIN := .venv/bin

.PHONY: install run test lint lint-python lint-scripts generate benchmark

install: .venv/.installed
	$(BIN)/python -m compileall -q chainwright
	$(BIN)/python -m chainwright.solving.precompile

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/.installed-dev: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@ .venv/.installed

run: install
	$(BIN)/chainwright serve

test: .venv/.installed-dev install
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

lint: lint-python lint-scripts

lint-python: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-scripts:
	npx --yes @biomejs/biome@2.6.9 ci --error-on-warnings .

generate: install
	$(BIN)/python -m chainwright.app.spec > openapi/openapi.json
	$(BIN)/python -m docs.reference.generate

benchmark: .venv/.installed-dev install
	$(BIN)/python -m benchmarks.solvers
