PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint tools

demo: .venv/installed
	$(BIN)/netopt fit examples/fet-amplifier/study.toml

test: lint tools
	$(BIN)/pytest --numprocesses auto

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

tools:
	@sh .ci/install-tools

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@
