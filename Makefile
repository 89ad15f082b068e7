PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
BENCHMARKS ?= speed alleles kernels scaling predictions fitting tracking genealogy files report viewer

.PHONY: demo test lint verify bench installs figures browser

demo: $(VENV)/installed
	$(BIN)/manywaves run paper-grid --out results/demo --overwrite

test: browser
	$(BIN)/pytest -n 2

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

verify: browser
	mkdir -p results/verify
	MANYWAVES_VERIFY_TABLES=results/verify $(BIN)/pytest -m verify -s
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -n 2 tests/engines tests/genealogy --cov --cov-report=term --cov-report=html
	UV=$(BIN)/uv sh .ci/versions

bench: browser
	for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py || exit; done

installs:
	PYTHON=$(PYTHON) sh .ci/installs

figures: $(VENV)/installed
	$(BIN)/python docs/figures.py

browser: $(VENV)/installed-dev
	@command -v chromium >/dev/null || $(BIN)/playwright install --only-shell chromium \
		|| echo "Chromium could not be installed, so the browser tests will be skipped."

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e ".[dev]"
	touch $@
