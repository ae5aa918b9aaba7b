# make                the C library and the commands
# make test           every test: Rust, C, the installed product, Python
# make test-packages  the crate, the wheel and the other ways to ship; slow, so before a release
# make test-ports     every other target of docs/platforms.md; installs what it lacks
# make lint           every linter
# make install        under PREFIX (/usr/local), staged in DESTDIR; `make uninstall` undoes it
#
# Each folder's *.mk file adds its own targets.

CARGO ?= cargo
CMAKE ?= cmake
SOURCES := Cargo.toml Cargo.lock build.rs cbindgen.toml $(shell find src packaging/*.rs -type f)

# The rules below name Cargo's outputs, so a setting in the environment must not move them.
export CARGO_TARGET_DIR := $(CURDIR)/target
# Cargo cannot use the jobs of `make -j`, and would warn of them.
unexport MAKEFLAGS MFLAGS

COMMAND := target/release/pcfg
VENV := target/venv
LIBRARY_DIR := target/lib
# Rules depend on this one file in place of everything in LIBRARY_DIR.
LIBRARY := $(LIBRARY_DIR)/libpcfg.a
SONAME := $(if $(filter Darwin,$(shell uname)),libpcfg.1.dylib,libpcfg.so.1)

# CMake handles the differences between platforms, and holds the list of installed files.
CMAKE_DIR := target/cmake
CONFIGURE = $(CMAKE) -S . -B $(CMAKE_DIR) --log-level=WARNING -DPCFG_CARGO_DIR="$(CARGO_TARGET_DIR)" \
    -DCMAKE_LIBRARY_OUTPUT_DIRECTORY="$(CURDIR)/$(LIBRARY_DIR)" \
    $(if $(filter-out cargo,$(CARGO)),-DPCFG_CARGO="$$(command -v $(CARGO))")

.DELETE_ON_ERROR:
.PHONY: all library command header test test-rust test-c lint lint-rust clean

all: library command
library: $(LIBRARY)
command: $(COMMAND)

$(COMMAND): $(SOURCES)
	$(CARGO) build --release --locked --no-default-features --features cli --bins
	touch $@

$(LIBRARY): $(filter-out src/bin/%,$(SOURCES)) CMakeLists.txt $(wildcard packaging/cmake/*)
	$(CONFIGURE)
	MAKEFLAGS=-s $(CMAKE) --build $(CMAKE_DIR) --target pcfg_library
	touch $@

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
