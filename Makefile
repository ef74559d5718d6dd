PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
QUERY ?= jaguar

.PHONY: bench-graphs bench-cluster bench-serve bench-crawl demo test lint

demo: $(VENV)/.installed
	$(BIN)/hitsearch query "$(QUERY)"

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Real graph files to time as well, after the seeded one.
GRAPHS ?= $(wildcard ../shared/graphs/regulon-old-dialect.nwb)

bench-graphs: $(VENV)/.installed-bench
	$(BIN)/python benchmarks/graphs.py $(GRAPHS)

bench-cluster: $(VENV)/.installed-bench
	$(BIN)/python benchmarks/cluster.py

# SITE is a folder of HTML files, such as the PostgreSQL manual.
bench-serve: $(VENV)/.installed-dev
	$(BIN)/python benchmarks/serve.py $(or $(SITE),$(error give the folder as SITE=PATH))

bench-crawl: $(VENV)/.installed-bench
	$(BIN)/python benchmarks/crawl.py $(or $(SITE),$(error give the folder as SITE=PATH))

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check -e '.[dev]'
	touch $@

$(VENV)/.installed-bench: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check -e '.[bench,cluster]'
	touch $@
