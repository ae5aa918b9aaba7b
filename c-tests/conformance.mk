# Conformance to the format; see docs/conformance.md.
#
# make test-decoder DECODER='command'   the golden files through your own decoder
# make golden                           adds the golden files that are not there yet
# make coverage                         the lines of the decoder that the golden files reach

CARGO ?= cargo
# Followed by a name, runs one of the generators in src/conformance.
GENERATE = cd .. && $(CARGO) test --locked --lib -- --ignored --exact conformance::
PLAIN := $(filter-out plain/main.c,$(wildcard plain/*.[ch]))
HARNESS := $(wildcard conformance/*.[ch]) $(PLAIN) ../include/pcfg.h
HARNESS_COMPILE = $(COMPILE) -D_DEFAULT_SOURCE -o $@ $(filter %.c,$^)
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all
DECODING_MODES := one-call byte-by-byte range
LIBRARY_MODES := $(DECODING_MODES) search

CONFORMANCE := test-golden test-plain test-harness test-mutated test-hostile
.PHONY: $(CONFORMANCE) test-digests test-decoder passing-files golden coverage

test: $(CONFORMANCE)

test-digests:
	conformance/check-digests golden
	conformance/check-digests golden-2

test-golden: test-digests $(addprefix $(BUILD)/harness-,static shared sanitized)
	$(BUILD)/harness-static golden $(LIBRARY_MODES)
	$(BUILD)/harness-shared golden $(LIBRARY_MODES)
	$(BUILD)/harness-sanitized golden $(LIBRARY_MODES) plain
	$(BUILD)/harness-static golden-2 $(LIBRARY_MODES)
	$(BUILD)/harness-sanitized golden-2 $(LIBRARY_MODES) plain

test-plain: $(BUILD)/plain
	conformance/check-command $<
	GOLDEN=golden-2 conformance/check-command $<

test-decoder:
	conformance/check-command $(DECODER)
	GOLDEN=golden-2 conformance/check-command $(DECODER)

test-harness: $(BUILD)/harness-static $(BUILD)/plain
	conformance/check-harness $^

test-mutated: $(BUILD)/harness-sanitized passing-files
	$< $(BUILD)/mutated $(LIBRARY_MODES) plain

test-hostile: $(BUILD)/harness-static passing-files
	$< --capped $(BUILD)/hostile $(DECODING_MODES)
	$< --capped $(BUILD)/hostile search

# Generates the mutated and hostile cases, into $(BUILD).
passing-files:
	$(GENERATE)write_passing_files

# Lines are only ever added to SHA256SUMS.
golden:
	$(GENERATE)add_golden_files
	for folder in golden golden-2; do (cd $$folder && \
	    for name in $$(sed 1d MANIFEST.tsv | cut -f1-3 | tr '\t' '\n' | grep -vx -- -); do \
	    grep -qs " $$name$$" SHA256SUMS || sha256sum $$name >>SHA256SUMS; done); done

$(BUILD)/plain: plain/main.c $(PLAIN)
	mkdir -p $(BUILD)
	$(COMPILE) -o $@ $(filter %.c,$^)

$(BUILD)/harness-static: $(HARNESS) $(LIBRARY)
	$(HARNESS_COMPILE) $(LINK_STATIC)

$(BUILD)/harness-shared: $(HARNESS) $(LIBRARY)
	$(HARNESS_COMPILE) $(LINK_SHARED)

$(BUILD)/harness-sanitized: $(HARNESS) $(LIBRARY)
	$(HARNESS_COMPILE) $(SANITIZE) $(LINK_STATIC)

# The LLVM tools must be those of the Rust compiler's own version, as from `apt install llvm-22`.
LLVM_SUFFIX ?= -$(shell rustc -vV | sed -n 's/^LLVM version: \([0-9]*\).*/\1/p')
COVERAGE := $(abspath $(BUILD))/coverage

coverage: test-digests
	cd .. && $(CARGO) rustc --locked --lib --no-default-features --crate-type staticlib -- \
	    -C instrument-coverage -C opt-level=0 -C debug-assertions=off
	rm -rf $(COVERAGE) && mkdir -p $(COVERAGE)
	$(COMPILE) -D_DEFAULT_SOURCE -o $(COVERAGE)/harness $(filter %.c,$(HARNESS)) \
	    -u __llvm_profile_runtime ../target/debug/libpcfg.a -lpthread -ldl -lm
	LLVM_PROFILE_FILE=$(COVERAGE)/%m.profraw $(COVERAGE)/harness golden one-call byte-by-byte
	LLVM_PROFILE_FILE=$(COVERAGE)/%m.profraw $(COVERAGE)/harness golden-2 one-call byte-by-byte
	llvm-profdata$(LLVM_SUFFIX) merge -o $(COVERAGE)/profile $(COVERAGE)/*.profraw
	llvm-cov$(LLVM_SUFFIX) export --format=lcov --instr-profile=$(COVERAGE)/profile \
	    $(COVERAGE)/harness >$(COVERAGE)/lines.lcov
	python3 conformance/coverage.py $(COVERAGE)/lines.lcov
