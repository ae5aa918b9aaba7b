# Installation, and the tests of every way to install. cmake/install.cmake lists the files.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share

# place NAME FOLDER: relative where it is under PREFIX, so that the installed tree may move.
place = -DCMAKE_INSTALL_$1:PATH="$(subst ^,,$(subst ^$(PREFIX)/,,^$2))"
# An earlier `sudo make install` may have left a manifest that only root can write.
install_component = rm -f $(CMAKE_DIR)/install_manifest*; \
    DESTDIR="$(DESTDIR)" $(CMAKE) --install $(CMAKE_DIR) --component $1

.PHONY: install install-library install-command uninstall layout test-install test-packages

install: install-library install-command

install-library: layout $(LIBRARY)
	$(call install_component,library)

install-command: layout $(COMMAND)
	$(call install_component,commands)

uninstall: layout
	while read -r file; do rm -f "$(DESTDIR)$$file"; done <$(CMAKE_DIR)/installed.txt
	[ ! -d "$(DESTDIR)$(LIBDIR)/cmake/pcfg" ] || rmdir "$(DESTDIR)$(LIBDIR)/cmake/pcfg"

# After the library where both are asked for, as they use one folder of CMake's.
layout: $(if $(filter install install-library,$(MAKECMDGOALS)),$(LIBRARY))
	$(CONFIGURE) -DCMAKE_INSTALL_PREFIX="$(PREFIX)" $(call place,BINDIR,$(BINDIR)) \
	    $(call place,LIBDIR,$(LIBDIR)) $(call place,INCLUDEDIR,$(INCLUDEDIR)) \
	    $(call place,DATAROOTDIR,$(DATADIR))

test: test-install

test-install: $(LIBRARY) $(COMMAND)
	packaging/test-install.sh

test-packages: $(VENV)/ready
	packaging/test-packages.sh
