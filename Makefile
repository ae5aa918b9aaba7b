# make                the C library and the command
# make test           every test: Rust, C, the installed product, Python
# make test-packages  the crate, the wheel and the other ways to ship; slow, so before a release
# make lint           every linter
# make install        under PREFIX (/usr/local), staged in DESTDIR; `make uninstall` undoes it
#
# Each folder's *.mk file adds its own targets.

CARGO ?= cargo
OBJCOPY ?= objcopy
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
SOURCES := Cargo.toml Cargo.lock build.rs cbindgen.toml $(shell find src packaging/*.rs -type f)

# The rules below name Cargo's outputs, so a setting in the environment must not move them.
export CARGO_TARGET_DIR := $(CURDIR)/target

COMMAND := target/release/pcfg
VENV := target/venv
# The ABI is kept for good, so this number does not follow the version.
SONAME := libpcfg.so.1
LIBRARY_DIR := target/lib
OBJECT := $(LIBRARY_DIR)/pcfg.o
LIBRARY := $(addprefix $(LIBRARY_DIR)/,libpcfg.a $(SONAME) libpcfg.so native-libs)

.DELETE_ON_ERROR:
.PHONY: all library command header test test-rust test-c lint lint-rust clean

all: library command
library: $(LIBRARY)
command: $(COMMAND)

$(COMMAND): $(SOURCES)
	$(CARGO) build --release --locked --bin pcfg
	touch $@

# Not `cargo build`: it sets no SONAME, and building the rlib alongside turns LTO off. The
# archive is made anew with Rust's runtime hidden, so that it links beside other Rust libraries.
$(LIBRARY) &: $(filter-out src/bin/%,$(SOURCES))
	mkdir -p $(LIBRARY_DIR)
	$(CARGO) rustc --release --locked --lib --no-default-features --crate-type cdylib,staticlib \
	    --config profile.release.lto=true -- -C link-arg=-Wl,-soname,$(SONAME) \
	    --print native-static-libs=$(CURDIR)/target/release/native-libs
	cp target/release/native-libs $(LIBRARY_DIR)
	cp target/release/libpcfg.so $(LIBRARY_DIR)/$(SONAME)
	ln -sf $(SONAME) $(LIBRARY_DIR)/libpcfg.so
	$(LD) -r --force-group-allocation -u pcfg_compress -o $(OBJECT) target/release/libpcfg.a
	$(OBJCOPY) --wildcard --keep-global-symbol='pcfg_*' --remove-section='.llvm*' --strip-debug $(OBJECT)
	$(AR) rcs $(LIBRARY_DIR)/libpcfg.a $(OBJECT)

# Brings include/pcfg.h up to date after a change in src/ffi.
header:
	PCFG_UPDATE_HEADER=1 $(CARGO) test --locked --test header

test: test-rust test-c
lint: lint-rust

test-rust:
	$(CARGO) test --locked

test-c: $(LIBRARY)
	$(MAKE) -C c-tests

lint-rust:
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- --deny warnings

clean:
	rm -rf target

# c-tests has a Makefile of its own, which reads that folder's *.mk files.
include $(filter-out c-tests/%,$(wildcard */*.mk))
