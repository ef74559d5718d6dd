PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
QUERY ?= jaguar

BENCHMARKS := $(addprefix bench-,graphs cluster ranking fit search scale crawl serve)

.PHONY: demo test lint bench $(BENCHMARKS)

demo: $(VENV)/.installed
	$(BIN)/hitsearch query "$(QUERY)"

# Many tests start the command anew, and without bytecode each start would compile the package.
test: $(VENV)/.installed-dev
	$(BIN)/python -m compileall -q hitsearch
	$(BIN)/pytest -q -n auto --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The inputs of the benchmarks, which docs/performance.md describes. DATA and GRAPHS are optional.
MANUAL := build/postgres
SITE ?= $(MANUAL)/site
# The commit to compare speed with.
RELEASE ?= 9540500
OLD := build/$(RELEASE)/run

bench: $(BENCHMARKS)

bench-graphs: ARGUMENTS = $(GRAPHS)
bench-scale: ARGUMENTS = --release $(OLD)
bench-ranking: ARGUMENTS = $(DATA)
bench-fit: ARGUMENTS = $(DATA) --signals
bench-search: ARGUMENTS = $(MANUAL) --release $(OLD) $(if $(DATA),--data $(DATA))
bench-crawl: ARGUMENTS = $(SITE)
bench-serve: ARGUMENTS = $(SITE) --release $(OLD)
bench-scale bench-search bench-serve: $(OLD)
bench-search: $(MANUAL)/qrels.txt
bench-crawl bench-serve: $(if $(filter $(MANUAL)/site,$(SITE)),$(MANUAL)/qrels.txt)

SKIPPED := $(if $(DATA),,bench-ranking bench-fit)

$(filter-out $(SKIPPED),$(BENCHMARKS)): bench-%: $(VENV)/.installed-bench
	$(BIN)/python benchmarks/$*.py $(ARGUMENTS) $(OPTIONS)

$(SKIPPED):
	@echo "$@ is skipped: it needs judged collections in DATA=FOLDER. See docs/performance.md."

$(MANUAL)/qrels.txt: | $(VENV)/.installed
	$(BIN)/python benchmarks/manuals.py build --manuals postgres $(if $(DOCS),--docs $(DOCS))

$(OLD):
	mkdir -p $(@D)
	git archive $(RELEASE) | tar -x -C $(@D)
	printf '#!/bin/sh\nPYTHONPATH="%s" exec "%s" -P -m hitsearch "$$@"\n' \
		"$(abspath $(@D))" "$(abspath $(BIN))/python" > $@
	chmod +x $@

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
