PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
QUERY ?= jaguar

BENCHMARKS := $(addprefix bench-,graphs cluster ranking fit search scale crawl serve)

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
# The commit to compare speed with: the first release.
RELEASE ?= 48b16a1
OLD := build/$(RELEASE)/run

bench: $(BENCHMARKS)

bench-graphs: ARGUMENTS = $(GRAPHS)
bench-scale: ARGUMENTS = --release $(OLD)
bench-ranking: ARGUMENTS = $(DATA)
bench-fit: ARGUMENTS = $(DATA) --signals
bench-search: ARGUMENTS = $(DATA) --release $(OLD)
bench-crawl: ARGUMENTS = $(SITE)
bench-serve: ARGUMENTS = $(SITE) --release $(OLD)
bench-ranking bench-fit bench-search: $(DATA)
bench-scale bench-search bench-serve: $(OLD)
bench-crawl bench-serve: $(SITE)

$(BENCHMARKS): bench-%: $(VENV)/.installed-bench
	$(BIN)/python benchmarks/$*.py $(ARGUMENTS)

$(OLD):
	mkdir -p $(@D)
	git archive $(RELEASE) | tar -x -C $(@D)
	printf '#!/bin/sh\nPYTHONPATH="%s" exec "%s" -P -m hitsearch "$$@"\n' \
		"$(abspath $(@D))" "$(abspath $(BIN))/python" > $@
	chmod +x $@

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
