PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint tools

demo: .venv/installed
	$(BIN)/netopt fit examples/fet-amplifier/study.toml

# The tests already fill every core, so the linear algebra library gets no threads of its own.
test:
	@$(MAKE) --no-print-directory --jobs 2 lint tools
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

tools:
	@sh .ci/install-tools

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ .venv/installed

$(BIN)/pip:
	$(PYTHON) -m venv .venv
