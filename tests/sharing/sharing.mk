# make shared-lines   counts the cache lines that commits on 32 cores would pass between them

SHARING := $(BUILD)/tests/sharing/sharing

# A copy of the runtime in which the compiler reports each load and store, as it would to
# ThreadSanitizer. trace.c takes that library's place.
TRACED_OBJECTS := $(patsubst %.c,$(BUILD)/traced/%.o,$(filter-out runtime/extra/% runtime/functions/% \
    runtime/nats/% runtime/package/%,$(call find,runtime,*.c))) $(BUILD)/traced/ledger_plans.o
TRACED_CALLS := memcpy memmove memset
COMPILE_TRACED = $(COMPILE) -O1 -g0 -w -DNDEBUG -fsanitize=thread $(TRACED_CALLS:%=-fno-builtin-%) \
    -MMD -MP -c $< -o $@

$(BUILD)/traced/%.o: %.c
	@mkdir -p $(@D)
	$(call SAY,CC) $(COMPILE_TRACED)

$(BUILD)/traced/ledger_plans.o: $(BUILD)/tests/sharing/ledger_plans.c
	@mkdir -p $(@D)
	$(call SAY,CC) $(COMPILE_TRACED)

LINT_TARGETS += $(BUILD)/tests/sharing/ledger_plans.h
$(BUILD)/tests/sharing/main.o: $(BUILD)/tests/sharing/ledger_plans.h
$(BUILD)/tests/sharing/main.o: private FLAGS += -I$(@D)

$(SHARING): $(call objects,tests/sharing) $(BUILD)/tests/support/disk.o $(TRACED_OBJECTS) \
    $(call objects,runtime/functions)
	$(call SAY,LINK) $(LINK) -o $@ $^ -lcmocka \
	    $(patsubst %,-Xlinker --wrap=%,$(TRACED_CALLS) pthread_mutex_lock pthread_mutex_unlock)

ifndef SANITIZE
TEST_TARGETS += $(SHARING)
endif

.PHONY: shared-lines
shared-lines:
	@.ci/install-packages build test
	@$(MAKE) $(MAKE_IN_PARALLEL) $(SHARING)
	@$(SHARING)
