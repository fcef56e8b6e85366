PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint docs starter constraints

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: install
	$(BIN)/har demo

test: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/deptry .

docs: install
	$(BIN)/python docs/generate.py

# Trains the shipped model again. It downloads the four data sets, unless DATA names the folders that hold them.
starter: install
	home=$$(mktemp -d) && $(BIN)/har run everyday $(addprefix --data ,$(DATA)) --home "$$home" \
		&& $(BIN)/har models pull everyday --to har_core/starter/everyday --home "$$home"

# Keeps the pins that still fit. UPGRADE=--upgrade takes the newest of everything.
constraints:
	$(BIN)/uv pip compile --quiet pyproject.toml --universal --all-extras --no-annotate --no-header $(UPGRADE) -o constraints.txt
