PYTHON ?= python3
BIN := .venv/bin
# The Pythons for which TensorFlow and Keras install together, as pyproject.toml has them.
PYTHONS := >=3.11,<3.14
SUITS := -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))' 2>/dev/null

# uv finds or downloads a Python that suits. If uv is missing, even an unsuitable Python's pip can fetch it.
VENV_THROUGH_UV = tools=$$(mktemp -d); trap 'rm -rf "$$tools"' EXIT; PATH="$$PATH:$$tools/bin"; \
	{ command -v uv || $(PYTHON) -m pip install --only-binary uv --target "$$tools" uv; \
	uv venv --clear --seed --no-project --python '$(PYTHONS)' .venv; } >/dev/null 2>&1

.PHONY: install demo test lint docs starter constraints

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(BIN)/python $(SUITS) || rm -rf .venv
	@[ -e $(BIN)/pip ] || { $(PYTHON) $(SUITS) && $(PYTHON) -m venv .venv >/dev/null; } || { $(VENV_THROUGH_UV); } || { \
		echo "har-pipeline needs Python 3.11 to 3.13 with its venv module, and uv could not get one;" \
			"install one, and run make again with PYTHON=/path/to/it." >&2; exit 1; }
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

# Trains the shipped model again. DATA is the folder with the four data sets; see docs/models.md.
starter: install
	home=$$(mktemp -d) && $(BIN)/har run everyday --home "$$home" \
		--data "$(DATA)/motionsense" --data "$(DATA)/wisdm-dataset/raw" --data "$(DATA)/selfback" --data "$(DATA)/dsads" \
		&& $(BIN)/har models pull everyday --to har_core/starter/everyday --home "$$home"

# Keeps the pins that still fit. UPGRADE=--upgrade takes the newest of everything.
constraints:
	$(BIN)/uv pip compile --quiet pyproject.toml --universal --all-extras --no-annotate --no-header $(UPGRADE) -o constraints.txt
