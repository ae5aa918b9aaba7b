# Installation, and the tests of every way to install. cmake/install.cmake lists the files.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share

# place NAME FOLDER: the CMake flag that sets one installation folder. A folder under PREFIX is made
# relative, so that the installed tree may move.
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

# Tells CMake where to install. It waits for the library if that is being built too, since both
# configure the same CMake folder.
layout: $(if $(filter install install-library,$(MAKECMDGOALS)),$(LIBRARY))
	$(CONFIGURE) -DCMAKE_INSTALL_PREFIX="$(PREFIX)" $(call place,BINDIR,$(BINDIR)) \
	    $(call place,LIBDIR,$(LIBDIR)) $(call place,INCLUDEDIR,$(INCLUDEDIR)) \
	    $(call place,DATAROOTDIR,$(DATADIR))

test: test-install

test-install: $(LIBRARY) $(COMMAND)
	packaging/test-install.sh

test-packages: $(VENV)/ready
	packaging/test-packages.sh
