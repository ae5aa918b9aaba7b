# make bench [CORPUS=FOLDER]   size, speed and memory beside xz, zstd and bzip3, and a plot
# make bench-all               every one of BENCHMARKS, in turn; bench-NAME runs one
#
# Results go to target/bench; with PUBLISH=1, into the docs too. CACHE=FOLDER moves the simulated
# inputs and the outputs of the slow settings, which are kept from run to run.

BENCHMARKS := $(addprefix bench-,files search scale threads cores memory hard records patches seekable flushes)

.PHONY: bench bench-all bench-tools $(BENCHMARKS)

bench: bench-files

bench-all $(BENCHMARKS): bench-%: bench-tools $(COMMAND) $(VENV)/ready
	PYTHONPATH=target/python $(VENV)/bin/python -m bench $* $(if $(CORPUS),--corpus "$(CORPUS)") \
	    $(if $(CACHE),--cache "$(CACHE)") $(if $(PUBLISH),--publish)

bench-all bench-records: target/bench/records
bench-all bench-flushes: stage-python

bench-tools:
	scripts/setup bench

target/bench/records: bench/records.c include/pcfg.h $(LIBRARY) | bench-tools
	mkdir -p $(@D)
	$(CC) -std=c99 -O2 -Wall -Wextra -Werror -Iinclude $< $(LIBRARY_DIR)/libpcfg.a -lzstd \
	    $$(cat $(LIBRARY_DIR)/native-libs) -o $@

# Not run, but kept compiling.
lint: target/bench/records
