# make fuzz        every target in turn, for FUZZ_SECONDS each; needs clang with libFuzzer
# make fuzz-NAME   one of them

FUZZ_TARGETS := notation round-trip frame payload shared search
FUZZ_SECONDS ?= 600
FUZZ_DIR := target/fuzz
FUZZ_FEEDBACK := level=3 inline-8bit-counters pc-table
FUZZ_COMPILE := clang -std=c99 -Wall -Wextra -Werror -pedantic -O2 -g -Iinclude -Ic-tests \
    -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -fno-sanitize-coverage=trace-cmp
FUZZ_SUPPORT := fuzz/checks.c fuzz/sealing.c $(addprefix c-tests/conformance/,library.c plain.c) \
    $(filter-out %/main.c,$(wildcard c-tests/plain/*.c))
FUZZ_OBJECTS := $(FUZZ_SUPPORT:%.c=$(FUZZ_DIR)/objects/%.o)

.PHONY: fuzz
.SECONDARY: $(FUZZ_OBJECTS) $(FUZZ_TARGETS:%=$(FUZZ_DIR)/%)

fuzz:
	set -e; for name in $(FUZZ_TARGETS); do $(MAKE) fuzz-$$name; done

# The corpus grows from run to run, and a finding is left beside it.
fuzz-%: $(FUZZ_DIR)/%
	mkdir -p $<-corpus
	$< -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=120 -artifact_prefix=$<- $<-corpus \
	    $(if $(filter notation,$*),fuzz/grammars,c-tests/golden c-tests/golden-2)

$(FUZZ_TARGETS:%=$(FUZZ_DIR)/%): $(FUZZ_DIR)/%: fuzz/%.c $(FUZZ_OBJECTS) $(FUZZ_DIR)/libpcfg.a
	$(FUZZ_COMPILE) -Wl,--wrap=decode_block -o $@ $^ -lpthread -ldl -lm

$(FUZZ_DIR)/objects/%.o: %.c $(wildcard fuzz/*.h c-tests/conformance/*.h c-tests/plain/*.h)
	mkdir -p $(@D)
	$(FUZZ_COMPILE) -c -o $@ $<

# The development profile keeps overflow checks and assertions.
$(FUZZ_DIR)/libpcfg.a: $(SOURCES)
	$(CARGO) rustc --locked --lib --no-default-features --crate-type staticlib -- \
	    -C passes=sancov-module $(FUZZ_FEEDBACK:%=-C llvm-args=-sanitizer-coverage-%)
	install -D target/debug/libpcfg.a $@
