# `make` builds the library and runs every C test. Each *.mk file here adds its own to `test`.

LIBRARY_DIR := $(abspath ../target/lib)
BUILD := ../target/c-tests
CFLAGS ?= -O2 -g
COMPILE = $(CC) -std=c99 -Wall -Wextra -Werror -pedantic -I../include $(CFLAGS)

# A program links with one of these, and depends on $(LIBRARY).
LIBRARY := $(LIBRARY_DIR)/libpcfg.a
LINK_STATIC = $(LIBRARY) $(shell cat $(LIBRARY_DIR)/native-libs)
LINK_SHARED = -L$(LIBRARY_DIR) -Wl,-rpath,$(LIBRARY_DIR) -lpcfg

.DELETE_ON_ERROR:
.PHONY: test always

test:

$(LIBRARY): always
	$(MAKE) -C .. library
	mkdir -p $(BUILD)

include $(wildcard *.mk)
