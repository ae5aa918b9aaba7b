# make bench [CORPUS=FOLDER]   size, speed and memory beside xz and zstd, and a plot
# make bench-all               also bench-scale, -threads, -memory, -hard and -records
#
# Results go to target/bench; with PUBLISH=1, into the docs too.

BENCHMARKS := $(addprefix bench-,files scale threads memory hard records)

.PHONY: bench bench-all bench-tools $(BENCHMARKS)

bench: bench-files

# One at a time, even under -j: they would disturb each other.
bench-all:
	$(MAKE) -j1 $(BENCHMARKS)

$(BENCHMARKS): bench-%: bench-tools $(COMMAND) $(VENV)/ready
	$(VENV)/bin/python -m bench $* $(if $(CORPUS),--corpus "$(CORPUS)") \
	    $(if $(MEGABYTES),--megabytes $(MEGABYTES)) $(if $(PUBLISH),--publish)

bench-records: target/bench/records

bench-tools:
	scripts/setup bench

target/bench/records: bench/records.c include/pcfg.h $(LIBRARY) | bench-tools
	mkdir -p $(@D)
	$(CC) -std=c99 -O2 -Wall -Wextra -Werror -Iinclude $< $(LIBRARY_DIR)/libpcfg.a -lzstd \
	    $$(cat $(LIBRARY_DIR)/native-libs) -o $@

# Not run, but kept compiling.
lint: target/bench/records
