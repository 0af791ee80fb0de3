PYTHON ?= python3
VENV ?= .venv
JOBS ?= logical
BIN := $(VENV)/bin

# Many container images set this, and each process would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint generate docs pictures bench

run: $(VENV)/.has-runtime
	$(BIN)/alm serve $(ARGS)

test: $(VENV)/.has-test
	$(BIN)/pytest --numprocesses $(JOBS) --dist worksteal $(ARGS)

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/alm openapi | diff -q - openapi/openapi.json || { echo "Run: make generate"; exit 1; }

generate: $(VENV)/.has-runtime
	$(BIN)/python -m tools.example_answers
	$(BIN)/alm openapi > openapi/openapi.json
	$(BIN)/python -m tools.limits_page > docs/limits.md

docs: $(VENV)/.has-docs
	$(BIN)/python -m tools.manual_site

pictures: $(VENV)/.has-test
	$(BIN)/python -m tools.pictures

bench: $(VENV)/.has-benchmark
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Needs Python 3.11 or later: set PYTHON=")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet -c constraints.txt -e '.$(if $(filter runtime,$*),,[$*])'
	touch $@
