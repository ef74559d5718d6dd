PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
QUERY ?= jaguar

BENCHMARKS := $(addprefix bench-,graphs cluster ranking search scale crawl serve)

.PHONY: demo test lint bench $(BENCHMARKS)

demo: $(VENV)/.installed
	$(BIN)/hitsearch query "$(QUERY)"

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The inputs of the benchmarks, which docs/performance.md describes.
DATA ?= build/collections
SITE ?= $(DATA)/postgres/site
GRAPHS ?= $(wildcard ../shared/graphs/regulon-old-dialect.nwb)
LARGE_SITES ?= $(wildcard /usr/share/doc/openjdk-17-jre-headless/api)

bench: $(BENCHMARKS)

bench-graphs: ARGUMENTS = $(GRAPHS)
bench-scale: ARGUMENTS = $(LARGE_SITES)
bench-ranking bench-search: ARGUMENTS = $(DATA)
bench-crawl bench-serve: ARGUMENTS = $(SITE)
bench-ranking bench-search: $(DATA)
bench-crawl bench-serve: $(SITE)

$(BENCHMARKS): bench-%: $(VENV)/.installed-bench
	$(BIN)/python benchmarks/$*.py $(ARGUMENTS)

$(DATA)/postgres/site: | $(DATA)

$(DATA):
	@test -f ../shared/collections/unpack || { echo "Set DATA; see docs/performance.md" >&2; exit 1; }
	$(PYTHON) ../shared/collections/unpack $@

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check -e '.[dev]'
	touch $@

$(VENV)/.installed-bench: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check -e '.[bench,dev]'
	touch $@
