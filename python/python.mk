# The virtual environment, the tests of the package, and the linters of every Python file.

PYTHON ?= python3

STAGED := target/python

.PHONY: stage-python test-python test-wheel lint-python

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

# Maturin generates its own bindings from src/ffi, and can fail on code that rustc accepts. An
# unoptimised wheel shows that, and is quick enough for CI.
test-wheel: $(VENV)/ready
	rm -rf target/wheel
	PATH="$(abspath $(VENV))/bin:$$PATH" CARGO_PROFILE_PORTS_OPT_LEVEL=0 \
	    maturin build --quiet --locked --profile ports --target-dir target/maturin-build --out target/wheel
	$(VENV)/bin/pip install --quiet --no-deps --target target/wheel/site target/wheel/*.whl
	PYTHONPATH=target/wheel/site $(VENV)/bin/python -c \
	    'import pcfg; assert pcfg.decompress(pcfg.compress(b"text" * 99)) == b"text" * 99'

lint: lint-python

lint-python: $(VENV)/ready
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/ruff check
	$(VENV)/bin/mypy .
