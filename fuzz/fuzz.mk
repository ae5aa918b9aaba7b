# make fuzz           every target in turn, for FUZZ_SECONDS each; needs clang with libFuzzer
# make fuzz-NAME      one of them
# make test-fuzzers   builds every target, and runs each on its seeds once; part of `make test`

FUZZ_TARGETS := $(filter-out checks,$(basename $(notdir $(wildcard fuzz/*.c))))
FUZZ_SECONDS ?= 600
FUZZ_DIR := target/fuzz
FUZZ_FEEDBACK := level=3 inline-8bit-counters pc-table
FUZZ_COMPILE := clang -std=c99 -Wall -Wextra -Werror -pedantic -O1 -g -Iinclude -Ic-tests \
    -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -fno-sanitize-coverage=trace-cmp
FUZZ_LINK = $(FUZZ_COMPILE) -Wl,--wrap=decode_block -o $@ $^ -lpthread -ldl -lm
FUZZ_SUPPORT := fuzz/checks.c c-tests/sealing/sealing.c \
    $(filter-out %/harness.c %/main.c,$(wildcard c-tests/conformance/*.c c-tests/plain/*.c))
FUZZ_OBJECTS := $(FUZZ_SUPPORT:%.c=$(FUZZ_DIR)/objects/%.o)
FUZZERS := $(FUZZ_TARGETS:%=$(FUZZ_DIR)/%)
# The same programs over the ordinary library, which saves compiling it again with feedback.
SEED_RUNNERS := $(FUZZ_TARGETS:%=$(FUZZ_DIR)/seeds-%)
# In a recipe whose stem is a target's name. A finding is left in FUZZ_DIR.
FUZZ_OPTIONS = -max_len=4096 -timeout=120 -artifact_prefix=$(FUZZ_DIR)/$*-
FUZZ_SEEDS = $(if $(filter notation,$*),fuzz/grammars,$(wildcard c-tests/golden*))

.PHONY: fuzz test-fuzzers
.SECONDARY: $(FUZZ_OBJECTS) $(FUZZERS) $(SEED_RUNNERS)

fuzz:
	set -e; for name in $(FUZZ_TARGETS); do $(MAKE) fuzz-$$name; done

# The corpus grows from run to run.
fuzz-%: $(FUZZ_DIR)/%
	mkdir -p $<-corpus
	$< -max_total_time=$(FUZZ_SECONDS) $(FUZZ_OPTIONS) $<-corpus $(FUZZ_SEEDS)

test: test-fuzzers

test-fuzzers: $(FUZZ_TARGETS:%=test-fuzzer-%)

test-fuzzer-%: $(FUZZ_DIR)/seeds-%
	$< -runs=0 $(FUZZ_OPTIONS) $(FUZZ_SEEDS) 2>$<.log || { cat $<.log; exit 1; }

$(FUZZERS): $(FUZZ_DIR)/%: fuzz/%.c $(FUZZ_OBJECTS) $(FUZZ_DIR)/libpcfg.a
	$(FUZZ_LINK)

$(SEED_RUNNERS): $(FUZZ_DIR)/seeds-%: fuzz/%.c $(FUZZ_OBJECTS) $(LIBRARY)
	$(FUZZ_LINK)

$(FUZZ_DIR)/objects/%.o: %.c $(wildcard fuzz/*.h c-tests/*/*.h)
	mkdir -p $(@D)
	$(FUZZ_COMPILE) -c -o $@ $<

# The development profile keeps overflow checks and assertions.
$(FUZZ_DIR)/libpcfg.a: $(SOURCES)
	$(CARGO) rustc --locked --lib --no-default-features --crate-type staticlib -- \
	    -C passes=sancov-module $(FUZZ_FEEDBACK:%=-C llvm-args=-sanitizer-coverage-%)
	install -D target/debug/libpcfg.a $@
