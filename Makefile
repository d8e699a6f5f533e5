PYTHON ?= python3
BIN := .venv/bin
OLDEST_TOOLS := 'pytest>=8.4' 'pytest-xdist>=3.8' 'scikit-learn>=1.6' 'scikit-image>=0.25'
OLDEST_TESTS := $(filter-out tests/ui/ tests/browser/,$(wildcard tests/*/)) tests/test_driver.py \
	tests/test_estimators.py tests/ui/test_links.py -k 'not (every_control or leaves_out or copy_as_python)'

.PHONY: run docs test test-oldest test-releases lint bench-install

run: .venv/has-app
	$(BIN)/tl1 $(ARGS)

test: .venv/has-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

# The library's tests, and the released links, on the oldest versions that requirements.txt allows.
test-oldest: .venv/has-oldest
	.venv/oldest/bin/pytest -n auto --maxprocesses 4 --dist worksteal $(OLDEST_TESTS)

# Every page in a browser, and visitors' privacy, on the oldest and the newest Streamlit.
test-releases: .venv/has-oldest .venv/has-newest
	$(BIN)/pytest -m '' tests/browser/test_releases.py
	$(BIN)/uv pip freeze --quiet --python .venv/newest | grep -E '^(streamlit|starlette|uvicorn)='

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/has-docs
	$(BIN)/mkdocs build
	@echo The manual is at build/manual/index.html

bench-install: .venv/has-bench

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("tl1 needs Python 3.11 or newer. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

.venv/has-oldest: .venv/has-test
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/oldest
	$(BIN)/uv pip install --quiet --python .venv/oldest --resolution lowest-direct \
		--editable . -r requirements.txt $(OLDEST_TOOLS)
	@touch $@

# Always made afresh, since what is newest changes while no file here does.
.venv/has-newest: .venv/has-test
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/newest
	$(BIN)/uv pip install --quiet --python .venv/newest --upgrade --editable .

.venv/has-%: pyproject.toml requirements.txt constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt \
		--editable ".$(if $(filter app,$*),,[$*])"
	@touch $@
