PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-quick lint docs test-wheel

demo: $(VENV)/.installed
	$(BIN)/tollplan fetch example:city --out out/city
	$(BIN)/tollplan solve --config out/city/study.toml --out out/demo

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

test-quick: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 -m "not slow"

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-dev
	$(BIN)/mkdocs build --site-dir out/site

# The wheel goes ahead of the editable install on the path, and runs outside the checkout.
# Other tests compile the kernels, so this one does without.
test-wheel: $(VENV)/.installed-dev
	set -e; place=$$(mktemp -d); trap 'rm -rf "$$place"' EXIT; \
	$(BIN)/pip install --quiet --no-deps --target "$$place/site" .; cd "$$place"; printf "node_id\n9\n" > cordon.csv; \
	PYTHONPATH=site $(abspath $(BIN))/python -c "import tollplan; assert '$$place' in tollplan.__file__"; \
	PYTHONPATH=site NUMBA_DISABLE_JIT=1 $(abspath $(BIN))/python -m tollplan evaluate example:hearn --cordon cordon.csv --price 1 --out out; \
	test -s out/report.html

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	touch $@ $(VENV)/.installed
