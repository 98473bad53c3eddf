PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
DEV_READY := .venv/.installed-dev
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4

.PHONY: demo quick test lint pins

demo: $(READY)
	$(BIN)/msagsync demo

quick: $(DEV_READY)
	$(PYTEST) -m "not slow"

test: $(DEV_READY)
	$(PYTEST)

lint: $(DEV_READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Resolved for Windows and the oldest Python, whose packages include all that the others need.
# The pins then carry no markers, so `pip download` on any system fills a folder for Windows.
PIN := $(BIN)/uv pip compile --quiet --no-annotate --python-version 3.11 \
	--python-platform windows --only-binary :all: --no-binary odfpy --custom-compile-command "make pins"

pins: $(DEV_READY)
	$(PIN) pyproject.toml --output-file requirements.txt
	$(PIN) --group dev --constraints requirements.txt --output-file requirements-dev.txt

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Use Python 3.11 or later: make PYTHON=python3.12')"
	$(PYTHON) -m venv .venv

$(READY): requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check -r requirements.txt -e . --quiet
	touch $@

$(DEV_READY): requirements-dev.txt $(READY)
	$(BIN)/pip install --disable-pip-version-check -r requirements-dev.txt --quiet
	touch $@
