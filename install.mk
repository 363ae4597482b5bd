# make install, make uninstall and make dist.

PREFIX ?= /usr/local
# Only some shells expand the ~ in PREFIX=~/.local.
override PREFIX := $(patsubst ~,$(HOME),$(patsubst ~/%,$(HOME)/%,$(PREFIX)))
VERSION := $(shell sed -n 's/^.define SEGFIT_VERSION "\(.*\)"/\1/p' config.h)
ROOT = $(DESTDIR)$(PREFIX)

# The programs find their data from where they are, in ../share/segfit.
INSTALL_bin := mdriver mdriver-emulate $(BUILD)/reptool $(BUILD)/mtune
INSTALL_lib += $(BUILD)/libsegfit.so $(BUILD)/libsegfit_tc.a $(BUILD)/libmymalloc.so
INSTALL_lib/pkgconfig := $(BUILD)/segfit.pc
INSTALL_include := tcmalloc/tc_malloc.h tsmalloc/my_malloc.h
INSTALL_share/man/man1 := docs/mdriver.1 docs/reptool.1 docs/mtune.1
INSTALL_share/man/man3 := docs/segfit.3
INSTALL_share/segfit := mm.c
INSTALL_share/segfit/examples := $(wildcard examples/*.c)
INSTALL_share/segfit/examples/autolab := $(wildcard examples/autolab/*)
INSTALL_share/segfit/examples/gradescope := $(wildcard examples/gradescope/*)
INSTALL_share/segfit/traces := $(wildcard traces/*.rep)
INSTALL_share/segfit/traces/giant := $(wildcard traces/giant/*.rep)
INSTALL_share/doc/segfit := README.md LICENSE
INSTALL_share/doc/segfit/docs := $(wildcard docs/*.md docs/*.png docs/*.svg)
INSTALL_share/doc/segfit/traces := traces/README.md

# Deepest first, so that uninstall can remove them in this order.
OWN_FOLDERS := share/segfit/traces/giant share/segfit/traces share/segfit/examples/autolab \
    share/segfit/examples/gradescope share/segfit/examples share/segfit \
    share/doc/segfit/docs share/doc/segfit/traces share/doc/segfit
INSTALL_FOLDERS := bin lib lib/pkgconfig include share/man/man1 share/man/man3 $(OWN_FOLDERS)

# The debug programs are installed wherever the compiler has the sanitizers' libraries.
DEBUG_PROGRAMS := mdriver-dbg $(BUILD)/reptool-dbg
ifneq ($(filter install,$(MAKECMDGOALS)),)
WITH_DEBUG ?= $(shell echo 'int main(void) {}' | $(CC) $(ASAN_FLAGS) -x c - -o /dev/null 2>/dev/null && echo yes)
INSTALL_bin += $(if $(WITH_DEBUG),$(DEBUG_PROGRAMS))
endif

.PHONY: install uninstall dist $(BUILD)/segfit.pc

$(BUILD)/segfit.pc:
	@mkdir -p $(@D)
	@case "$(PREFIX)" in /*) echo "prefix=$(PREFIX)" ;; *) echo "prefix=$$PWD/$(PREFIX)" ;; esac | sed 's/ /\\ /g' >$@
	@printf '%s\n' 'libdir=$${prefix}/lib' 'includedir=$${prefix}/include' '' 'Name: segfit' \
	    'Description: A thread-caching allocator: the tc_* functions and a replacement for malloc' \
	    'Version: $(VERSION)' 'Cflags: -I$${includedir}' 'Libs: -L$${libdir} -lsegfit -pthread' >>$@

install: $(foreach folder,$(INSTALL_FOLDERS),$(INSTALL_$(folder)))
	@set -e; $(foreach folder,$(INSTALL_FOLDERS),install -d "$(ROOT)/$(folder)"; \
	    install -m $(if $(filter bin %/gradescope,$(folder)),755,644) $(INSTALL_$(folder)) "$(ROOT)/$(folder)";)
	@echo "Installed Segfit $(VERSION) in $(ROOT)"
	@$(if $(WITH_DEBUG),true,echo "mdriver-dbg is left out, because it needs the compiler's sanitizers")
	@case "$(DESTDIR):$$PATH:" in [!:]* | *":$(PREFIX)/bin:"*) ;; *) echo "Add $(PREFIX)/bin to your PATH to run mdriver by name" ;; esac

uninstall:
	@rm -f $(foreach folder,$(INSTALL_FOLDERS),$(foreach file,$(notdir $(INSTALL_$(folder))),"$(ROOT)/$(folder)/$(file)")) \
	    $(foreach file,$(notdir $(DEBUG_PROGRAMS)),"$(ROOT)/bin/$(file)")
	@for folder in $(OWN_FOLDERS); do rmdir "$(ROOT)/$$folder" 2>/dev/null || true; done
	@echo "Removed Segfit from $(ROOT)"

DIST := segfit-$(VERSION)
DIST_FILES := README.md LICENSE Makefile install.mk config.h mdriver.c memlib.c memlib.h mm.c mm.h \
    .ci .clang-format .clang-tidy .gitignore bench docs driver editions examples support tcmalloc tests tools \
    traces tsmalloc

dist:
	@rm -rf $(BUILD)/$(DIST) && mkdir -p $(BUILD)/$(DIST) && cp -R $(DIST_FILES) $(BUILD)/$(DIST)
	@cd $(BUILD) && tar -czf $(DIST).tar.gz $(DIST) && rm -rf $(DIST)
	@echo "Wrote $(BUILD)/$(DIST).tar.gz"
