PYTHON ?= python3
BIN := .venv/bin
NOTEBOOKS := $(wildcard notebooks/*.ipynb notebooks/reports/*.ipynb replication/*/notebook.ipynb)

.PHONY: replicate lab test check lint pins book benchmark size tables notebooks problems

# Rerun the seven papers, and write build/replication/index.html.
replicate: .venv/installed
	$(BIN)/sclib replicate --out build/replication $(ARGS)

# Open JupyterLab at the start page.
lab: .venv/installed
	$(BIN)/sclib lab . $(ARGS)

test: .venv/installed-test
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal $(ARGS)

# The edit loop: everything but the notebooks, the commands and the browser.
check: lint
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -q --ignore tests/workbook --ignore tests/test_notebooks.py $(ARGS)

pins: .venv/installed-test
	$(BIN)/python -m tests.pins $(ARGS)

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Render the lessons, replications and docs, and write build/book/index.html.
book: .venv/installed-book
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet -c docs -d build/doctrees . build/book

# These five rewrite committed files: docs, stored laws, the notebooks' outputs and the problem sets.
benchmark: .venv/installed-benchmark
	$(BIN)/python -m benchmarks $(ARGS)

size: .venv/installed
	$(BIN)/python -m benchmarks.size $(ARGS)
	$(BIN)/python -m benchmarks.robust $(ARGS)
	$(BIN)/python -m benchmarks.trends $(ARGS)
	$(BIN)/python -m benchmarks.dating $(ARGS)
	$(BIN)/python -m benchmarks.cointegration $(ARGS)
	$(BIN)/python -m benchmarks.clusters $(ARGS)
	$(BIN)/python -m benchmarks.panels $(ARGS)
	$(BIN)/python -m benchmarks.history $(ARGS)
	$(BIN)/python -m benchmarks.effects $(ARGS)

tables: .venv/installed
	$(BIN)/python -m sclib.pvalues._rebuild

notebooks: .venv/installed
	$(BIN)/python -m sclib.workbook.running._refresh $(NOTEBOOKS)

problems: .venv/installed-teach
	cd teaching && ../$(BIN)/nbgrader generate_assignment "*" --force --no-db --log-level=ERROR
	cp teaching/release/*/*.ipynb notebooks/problems/

.venv/installed: pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable ".[$*]"
	touch $@
