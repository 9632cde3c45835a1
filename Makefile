PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint docs images benchmark

demo: $(VENV)/has-product
	$(BIN)/rrmodels solve kompsat2

test: $(VENV)/has-test
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: $(VENV)/has-test $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=solvers $(BIN)/lint-imports --no-logo

# Builds the manual into site/, and runs its notebooks.
docs: $(VENV)/has-docs
	PATH="$(abspath $(BIN)):$$PATH" NO_MKDOCS_2_WARNING=1 mkdocs build

# Redraws docs/images/. The picture of the report needs Chromium.
images: $(VENV)/has-product
	$(BIN)/python docs/scripts/images.py

# Rewrites the tables in docs/benchmarks.md. NETWORKS names the folder of the network cases.
benchmark: $(VENV)/has-benchmark
	for name in startup exact certificates sweeps mixing heuristics; do \
		$(BIN)/python benchmarks/$$name.py || exit; \
	done
	$(if $(NETWORKS),$(BIN)/python benchmarks/networks.py "$(NETWORKS)")

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -e .
	touch $@

$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -e '.[$*]'
	touch $@
