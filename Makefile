PYTHON ?= python3
CORES ?= all
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-all lint bench docs lock

run: $(VENV)/installed
	@$(BIN)/fle run --cores $(CORES)

test: lint
	$(BIN)/pytest -n 2 --dist loadfile

test-all: test

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/snakefmt --check Snakefile workflow
	FLE_OFFLINE=1 $(BIN)/snakemake --lint

# Prints the tables behind docs/measurements.md. ONLY="splits trips" picks some of them.
bench: $(VENV)/installed-dev .venv-peers/installed
	$(BIN)/python -m benchmarks $(ONLY)

docs: $(VENV)/installed
	$(BIN)/python -m docs.config_reference

lock: $(VENV)/installed-dev
	$(BIN)/uv pip compile pyproject.toml --universal --python-version 3.11 --extra cluster \
		--group dev --no-header --no-annotate --quiet -o requirements.lock

$(VENV)/installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"fle needs Python 3.11 or newer. Name one: make run PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --no-compile --requirement requirements.lock
	touch $@

# The peers' own version bounds conflict with ours, so they get an environment to themselves.
.venv-peers/installed: $(VENV)/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-peers
	$(BIN)/uv pip install --quiet --python .venv-peers --group peers
	touch $@
