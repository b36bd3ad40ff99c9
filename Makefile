PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test docs

demo: .venv/all
	$(BIN)/lsgo compare quickstart

test: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python -m compileall -q lsgo_adapters  # Or each process that a test starts may do so.
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

docs: .venv/docs
	$(BIN)/mkdocs build --strict

# An empty file for each extra that is installed.
.venv/all .venv/dev .venv/docs: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[$(@F)]"
	touch $@
