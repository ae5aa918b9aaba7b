# The virtual environment, the tests of the package, and the linters of every Python file.

PYTHON ?= python3

STAGED := target/python

.PHONY: stage-python test-python lint-python

$(VENV)/ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet 'pip>=25.1'
	$(VENV)/bin/pip install --quiet --no-compile --group dev
	touch $@

test: test-python

stage-python: $(VENV)/ready $(LIBRARY)
	rm -rf $(STAGED)
	$(VENV)/bin/python python/stage.py $(LIBRARY_DIR)/$(SONAME) $(STAGED)

test-python: stage-python $(COMMAND)
	PATH="$(abspath $(dir $(COMMAND))):$$PATH" PYTHONPATH="$(abspath $(STAGED))" $(VENV)/bin/pytest

lint: lint-python

lint-python: $(VENV)/ready
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/ruff check
	$(VENV)/bin/mypy .
