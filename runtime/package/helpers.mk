# What the libraries need to find their helper programs, and the helper program of libtenon-nats.

# ---- What this build knows of its surroundings; rewritten only when that changes ----

SETTINGS := $(BUILD)/settings/build_settings.h
LINT_TARGETS += $(SETTINGS)

SETTINGS_USERS := $(BUILD)/jit/llvm/clang.o $(call objects,runtime/package)
$(SETTINGS_USERS): $(SETTINGS)
$(SETTINGS_USERS): FLAGS += -I$(BUILD)/settings

AS_C_STRING := sed 's/[\\"?]/\\&/g'

.PHONY: settings
$(SETTINGS): export BUILD_FOLDER = $(abspath $(BUILD))
$(SETTINGS): export INSTALL_FOLDER = $(PREFIX)/lib/tenon
$(SETTINGS): settings
	@mkdir -p $(@D)
	@printf '#define SETTING_%s "%s"\n' LLVM_VERSION '$(LLVM_VERSION)' \
	    BUILD_FOLDER "$$(printf %s "$$BUILD_FOLDER" | $(AS_C_STRING))" \
	    INSTALL_FOLDER "$$(printf %s "$$INSTALL_FOLDER" | $(AS_C_STRING))" > $@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

# ---- The program that alone links libnats ----

EXTRA_TARGETS += $(BUILD)/tenon-nats-client

$(BUILD)/tenon-nats-client: $(call objects,runtime/nats/client) $(BUILD)/runtime/nats/protocol.o
	$(call SAY,LINK) $(LINK) -o $@ $^ -lnats
