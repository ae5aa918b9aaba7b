# make test-ports         every target of docs/platforms.md; installs what it lacks
# make test-ports-quick   the part that needs no emulator
# make test-TARGET        one of them, such as test-s390x-unknown-linux-gnu

# The commands are run on one target of each kind: Windows, 32 bits, another C library.
WITH_COMMANDS := x86_64-pc-windows-gnu armv7-unknown-linux-gnueabihf x86_64-unknown-linux-musl
LIBRARY_ONLY := aarch64-unknown-linux-gnu s390x-unknown-linux-gnu
RUN_TARGETS := $(LIBRARY_ONLY) $(WITH_COMMANDS)
# Targets that cannot be run on Linux, and are only linked.
LINKED_TARGETS := aarch64-apple-darwin x86_64-pc-windows-msvc
LINTED_TARGETS := $(LINKED_TARGETS) $(LIBRARY_ONLY)
# Inputs, and the frames that the native library makes of them, which every target must match.
SAMPLES := target/ports/samples
GENERATED_CASES := target/c-tests/hostile/MANIFEST.tsv

.PHONY: test-ports test-ports-quick test-fetch test-js test-browser lint-wasm $(RUN_TARGETS:%=test-%) \
    $(LINTED_TARGETS:%=lint-%) $(LINKED_TARGETS:%=test-%)

test-ports: test-ports-quick lint-wasm test-browser $(RUN_TARGETS:%=test-%) $(LINKED_TARGETS:%=test-%)
test-ports-quick: $(LINKED_TARGETS:%=lint-%) test-js test-fetch

test-fetch:
	CARGO_PROFILE_PORTS_OPT_LEVEL=0 packaging/test-fetch.sh

lint-wasm:
	scripts/cross wasm32-unknown-unknown cargo clippy --locked --no-default-features --profile ports -- \
	    --deny warnings

$(LINTED_TARGETS:%=lint-%): lint-%:
	scripts/cross $* cargo clippy --locked --no-default-features --features cli --profile ports -- \
	    --deny warnings

$(LINKED_TARGETS:%=test-%): test-%:
	CARGO_PROFILE_PORTS_OPT_LEVEL=0 scripts/cross $* packaging/ports/test-linking.sh

$(LINTED_TARGETS:%=test-%): test-%: lint-%

$(RUN_TARGETS:%=test-%): test-%: $(SAMPLES)/native
	scripts/cross $* packaging/ports/test-target.sh $(if $(filter $*,$(WITH_COMMANDS)),commands)

test-js test-browser: WASM_PROFILE = ports

test-js: js $(SAMPLES)/native $(GENERATED_CASES)
	cd js && node --test test/*.test.js

test-browser: js
	[ -n "$$CHROMIUM" ] || command -v chromium || scripts/setup packages chromium
	cd js && node --test test/browser.js

$(SAMPLES)/native: packaging/ports/samples.py packaging/ports/frames.c bench/simulate.py $(LIBRARY)
	rm -rf $(SAMPLES)
	PYTHONPATH=. $(PYTHON) $< $(SAMPLES)
	$(CC) -std=c99 -Wall -Wextra -Werror -Iinclude packaging/ports/frames.c $(LIBRARY) \
	    $$(cat $(LIBRARY_DIR)/native-libs) -o $(SAMPLES)/frames
	cd $(SAMPLES) && mkdir new && ./frames new && mv new native

$(GENERATED_CASES): $(SOURCES) $(wildcard c-tests/recipes/*)
	$(MAKE) -C c-tests passing-files
