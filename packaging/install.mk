# Installation, and the tests of every way to install.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share

# What the command generates, as KIND:PATH under DATADIR.
GENERATED := man:man/man1/pcfg.1 bash:bash-completion/completions/pcfg \
    zsh:zsh/site-functions/_pcfg fish:fish/vendor_completions.d/pcfg.fish
# Filled in from packaging/NAME.in, as paths under LIBDIR.
CONFIGURED := pkgconfig/pcfg.pc cmake/pcfg/pcfgConfig.cmake cmake/pcfg/pcfgConfigVersion.cmake

CONFIGURE = sed -e 's|@VERSION@|$(VERSION)|' -e 's|@SONAME@|$(SONAME)|' -e 's|@PREFIX@|$(PREFIX)|' \
    -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' \
    -e "s|@NATIVE_LIBS@|$$(sed 's/-lgcc_s //' $(LIBRARY_DIR)/native-libs)|" \
    -e 's|^\([a-z]*dir=\)$(PREFIX)/|\1$${prefix}/|'

.PHONY: install install-library install-command uninstall test-install test-packages

install: install-library install-command

install-library: $(LIBRARY)
	install -D -m 644 -t "$(DESTDIR)$(INCLUDEDIR)" include/pcfg.h include/pcfg.hpp
	install -D -m 644 -t "$(DESTDIR)$(LIBDIR)" $(LIBRARY_DIR)/libpcfg.a
	install -D -m 755 -t "$(DESTDIR)$(LIBDIR)" $(LIBRARY_DIR)/$(SONAME)
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libpcfg.so"
	set -e; for file in $(CONFIGURED); do \
	    text=$$($(CONFIGURE) packaging/$${file##*/}.in); \
	    printf '%s\n' "$$text" | install -D -m 644 /dev/stdin "$(DESTDIR)$(LIBDIR)/$$file"; \
	done

install-command: $(COMMAND)
	install -D -m 755 -t "$(DESTDIR)$(BINDIR)" $(COMMAND)
	set -e; for file in $(GENERATED); do \
	    text=$$($(COMMAND) --generate $${file%:*}); \
	    printf '%s\n' "$$text" | install -D -m 644 /dev/stdin "$(DESTDIR)$(DATADIR)/$${file#*:}"; \
	done

uninstall:
	rm -f "$(DESTDIR)$(BINDIR)/pcfg"
	for file in pcfg.h pcfg.hpp; do rm -f "$(DESTDIR)$(INCLUDEDIR)/$$file"; done
	for file in libpcfg.a libpcfg.so $(SONAME) $(CONFIGURED); do rm -f "$(DESTDIR)$(LIBDIR)/$$file"; done
	for file in $(GENERATED); do rm -f "$(DESTDIR)$(DATADIR)/$${file#*:}"; done
	[ ! -d "$(DESTDIR)$(LIBDIR)/cmake/pcfg" ] || rmdir "$(DESTDIR)$(LIBDIR)/cmake/pcfg"

test: test-install

test-install: $(LIBRARY) $(COMMAND)
	packaging/test-install.sh

test-packages: $(VENV)/ready
	packaging/test-packages.sh
