# The tests of the C API and the C++ wrapper, whose sources are in api/.

API_SUPPORT := api/support.c api/samples.c
API_TESTS := api/main.c api/one_call.c api/streams.c api/limits.c api/ranges.c api/grammars.c \
    api/search.c api/format2.c api/hosts.c api/aliasing.c
API_COMPILE = $(COMPILE) -D_DEFAULT_SOURCE -pthread -o $@ $(filter %.c,$^)
API_NEEDS := $(API_SUPPORT) $(wildcard api/*.h) ../include/pcfg.h $(LIBRARY)
# The linker routes the library's calls of these functions to api/allocator.c.
WRAPPED := malloc calloc realloc posix_memalign free mmap mmap64 munmap

.PHONY: test-api test-names

test: test-api test-names

test-api: $(addprefix $(BUILD)/,api-static api-shared allocations wrapper)
	set -e; for program in $^; do $$program; done

$(BUILD)/api-static: $(API_TESTS) $(API_NEEDS)
	$(API_COMPILE) $(LINK_STATIC)

$(BUILD)/api-shared: $(API_TESTS) $(API_NEEDS)
	$(API_COMPILE) $(LINK_SHARED)

$(BUILD)/allocations: api/allocations.c api/allocator.c $(API_NEEDS)
	$(API_COMPILE) $(WRAPPED:%=-Wl,--wrap=%) $(LINK_STATIC)

$(BUILD)/wrapper: api/wrapper.cpp ../include/pcfg.hpp $(API_SUPPORT:api/%.c=$(BUILD)/api-%.o)
	$(CXX) -std=c++17 -Wall -Wextra -Werror -pedantic -I../include $(CXXFLAGS) -o $@ \
	    $(filter-out %.hpp,$^) $(LINK_SHARED)

$(BUILD)/api-%.o: api/%.c $(API_NEEDS)
	$(COMPILE) -D_DEFAULT_SOURCE -c -o $@ $<

# api/names.txt lists every constant and exported function. Programs depend on each of them, so
# lines are added to it but never changed or removed.
CONSTANTS = sed -n '/VERSION/!s/^\#define \(PCFG_.* \)/\1/p' ../include/pcfg.h

test-names: $(LIBRARY)
	{ $(CONSTANTS); LC_ALL=C nm -j --defined-only -D $(LIBRARY_DIR)/libpcfg.so; } | diff api/names.txt -
	{ $(CONSTANTS); LC_ALL=C nm -j --defined-only -g $(LIBRARY); } | diff api/names.txt -
