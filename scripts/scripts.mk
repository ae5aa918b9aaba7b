.PHONY: lint-shell

lint: lint-shell

lint-shell: $(VENV)/ready
	$(VENV)/bin/shellcheck .ci/run $(filter-out %.mk,$(wildcard scripts/*)) packaging/*.sh \
	    packaging/ports/*.sh c-tests/conformance/check-*
