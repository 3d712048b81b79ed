# The shared libraries, the manual page and the completions; `make install`, `uninstall` and `deb`.

# Generated code is tied to the ABI version, so an executable goes on finding the library that it needs.
SOVERSION := $(shell sed -n 's/^.define TENON_ABI_VERSION //p' runtime/include/tenon/program.h)
PACKAGE := $(BUILD)/package

# ---- Shared libraries; apart, so that -ltenon in the build folder needs no path at run time ----

LIBRARY_NAMES := libtenon libtenon-extra libtenon-jit libtenon-nats libtenon-server
SHARED_LIBRARIES := $(patsubst %,$(PACKAGE)/%.so.$(VERSION),$(LIBRARY_NAMES))

$(PACKAGE)/libtenon-extra.so.$(VERSION): $(PACKAGE)/libtenon.so.$(VERSION)
# A connection may outlive its use, and then calls it to free the patterns that it compiled.
$(PACKAGE)/libtenon-extra.so.$(VERSION): private NEEDED = -Wl,-rpath,'$$ORIGIN' -z nodelete $(EXTRA_LIBS)
$(PACKAGE)/libtenon-jit.so.$(VERSION): $(PACKAGE)/libtenon.so.$(VERSION)
# The JIT never frees its state for the process, so each unloading would leak that.
$(PACKAGE)/libtenon-jit.so.$(VERSION): private NEEDED = -Wl,-rpath,'$$ORIGIN' -z nodelete $(SYSTEM_LIBS)
$(PACKAGE)/libtenon-nats.so.$(VERSION): $(PACKAGE)/libtenon.so.$(VERSION)
$(PACKAGE)/libtenon-nats.so.$(VERSION): private NEEDED = -Wl,-rpath,'$$ORIGIN' -ldl
$(PACKAGE)/libtenon-server.so.$(VERSION): $(PACKAGE)/libtenon-jit.so.$(VERSION) \
    $(PACKAGE)/libtenon.so.$(VERSION)
$(PACKAGE)/libtenon-server.so.$(VERSION): private NEEDED = -Wl,-rpath,'$$ORIGIN' $(SERVER_LIBS)

$(PACKAGE)/%.so.$(VERSION): $(BUILD)/%.a runtime/package/exports.map
	@mkdir -p $(@D)
	$(call SAY,LINK) $(LINK) -shared -o $@ -Wl,-soname,$*.so.$(SOVERSION) \
	    -Wl,--version-script=runtime/package/exports.map,-Bsymbolic-functions \
	    $(if $(SANITIZE),,-z defs) -Wl,--whole-archive $< -Wl,--no-whole-archive,--as-needed \
	    $(filter %.so.$(VERSION),$^) $(NEEDED)

# ---- What is derived from the command's own help ----

HELP_FILES := $(addprefix $(PACKAGE)/tenon.,1 bash zsh)

$(HELP_FILES): $(PACKAGE)/%: cli/package/%.awk cli/package/read_help.awk $(COMMAND)
	@mkdir -p $(@D)
	$(call SAY,GEN) awk -v tenon=$(COMMAND) -v version=$(VERSION) \
	    -f cli/package/read_help.awk -f $< > $@

all: $(SHARED_LIBRARIES) $(HELP_FILES)

# ---- What goes where: each entry is SOURCE:PATH_UNDER_THE_PREFIX ----

under = $(foreach file,$(3),$(file):$(1)/$(file:$(2)%=%))
PLUGINS := $(filter %.so,$(EXTRA_TARGETS))

PROGRAM_FILES := $(COMMAND):bin/tenon \
    $(call under,lib/tenon,$(BUILD)/,$(filter-out $(PLUGINS),$(EXTRA_TARGETS)))
PLAIN_FILES := \
    $(call under,lib,$(BUILD)/,$(filter %.a,$(LIBRARIES))) \
    $(call under,lib,$(PACKAGE)/,$(SHARED_LIBRARIES)) \
    $(call under,lib/tenon,$(BUILD)/,$(PLUGINS)) \
    $(call under,include,runtime/include/,$(call find,runtime/include,*.h)) \
    $(call under,include,jit/include/,$(call find,jit/include,*.h)) \
    $(call under,include,server/include/,$(call find,server/include,*.h)) \
    $(call under,share/doc/tenon,,$(wildcard LICENSE README.md) $(call find,docs examples,*.*)) \
    $(call under,share/tenon,dsl/,$(call find,dsl/annotations,*.lua)) \
    $(PACKAGE)/tenon.1:share/man/man1/tenon.1 \
    $(PACKAGE)/tenon.bash:share/bash-completion/completions/tenon \
    $(PACKAGE)/tenon.zsh:share/zsh/site-functions/_tenon
TEMPLATES := \
    runtime/package/tenon.pc.in:lib/pkgconfig/tenon.pc \
    runtime/extra/tenon-extra.pc.in:lib/pkgconfig/tenon-extra.pc \
    jit/tenon-jit.pc.in:lib/pkgconfig/tenon-jit.pc \
    runtime/nats/tenon-nats.pc.in:lib/pkgconfig/tenon-nats.pc \
    server/tenon-server.pc.in:lib/pkgconfig/tenon-server.pc \
    runtime/package/tenon-config.cmake.in:lib/cmake/tenon/tenon-config.cmake \
    runtime/package/tenon-config-version.cmake.in:lib/cmake/tenon/tenon-config-version.cmake
LINKS := $(foreach name,$(LIBRARY_NAMES), \
    $(name).so.$(VERSION):lib/$(name).so.$(SOVERSION) $(name).so.$(SOVERSION):lib/$(name).so)
OWN_FOLDERS := include/tenon lib/tenon lib/cmake/tenon share/tenon share/doc/tenon

# The loader searches /usr/lib by itself. From any other prefix, applications carry the path.
RUN_PATH := -Wl,-rpath,$${libdir}
FILL_IN = sed -e 's|@VERSION@|$(VERSION)|g; s|@SOVERSION@|$(SOVERSION)|g' \
    -e 's|@RUN_PATH@|$(if $(filter /usr /usr/,$(PREFIX)),,$(RUN_PATH))|' \
    -e 's|@SYSTEM_LIBS@|$(strip $(SYSTEM_LIBS))|; s|@EXTRA_LIBS@|$(EXTRA_LIBS)|' \
    -e 's|@SERVER_LIBS@|$(SERVER_LIBS)|'

# The shell gets the destination as a variable, whatever characters it holds. A leading ~ is left
# to make by shells other than bash.
install uninstall: export DESTINATION = $(DESTDIR)$(if $(filter ~/%,$(PREFIX)),$(PREFIX:~%=$(HOME)%),$(PREFIX))

# Runs the command $(2) for each entry of $(1), with $from and $to.
for_each_entry = set -e; umask 022; for entry in $(1); do \
    from=$${entry%%:*} to=$$DESTINATION/$${entry\#*:}; $(2); done

.PHONY: install uninstall deb
install: all
	@$(call for_each_entry,$(PROGRAM_FILES),install -D -m 755 "$$from" "$$to")
	@$(call for_each_entry,$(PLAIN_FILES),install -D -m 644 "$$from" "$$to")
	@$(call for_each_entry,$(TEMPLATES),mkdir -p "$${to%/*}"; $(FILL_IN) "$$from" > "$$to")
	@$(call for_each_entry,$(LINKS),ln -sf "$$from" "$$to")
	@printf 'Installed Tenon %s in %s\n' $(VERSION) "$$DESTINATION"

uninstall:
	@$(call for_each_entry,$(PROGRAM_FILES) $(PLAIN_FILES) $(TEMPLATES) $(LINKS),rm -f "$$to")
	@$(call for_each_entry,$(OWN_FOLDERS),! test -d "$$to" || find "$$to" -type d -empty -delete)

deb:
	@.ci/install-packages build
	@rm -rf $(PACKAGE)/root
	@$(MAKE) $(MAKE_IN_PARALLEL) install PREFIX=/usr DESTDIR=$(PACKAGE)/root
	@cli/package/make-deb $(PACKAGE)/root $(VERSION) $(BUILD) \
	    $(if $(LLVM_VERSION),clang-$(LLVM_VERSION))
