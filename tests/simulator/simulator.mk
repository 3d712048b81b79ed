# make soak [SECONDS=600 | SEEDS=N] [FIRST=0]   runs the simulator; docs/testing.md has the rest

SIMULATOR := $(BUILD)/tests/simulator/simulator
SIMULATOR_SOURCES := $(wildcard tests/simulator/*.c)

# A second copy of the runtime, whose atomics are switch points. The simulator is its platform.
# Its assertions are on in every build. The SQL functions share nothing, and need no copy.
SIMULATED_OBJECTS := $(patsubst %.c,$(BUILD)/simulated/%.o,$(filter-out runtime/extra/% runtime/functions/% \
    runtime/nats/% runtime/package/% runtime/base/platform/platform.c runtime/base/platform/thread.c,\
    $(call find,runtime,*.c)))

$(BUILD)/simulated/%.o: %.c
	@mkdir -p $(@D)
	$(call SAY,CC) $(COMPILE) -O1 -UNDEBUG -Wno-unused-value -include tests/simulator/atomics.h \
	    -MMD -MP -c $< -o $@

$(SIMULATOR): $(SIMULATOR_SOURCES:%.c=$(BUILD)/%.o) $(SIMULATED_OBJECTS) \
    $(call objects,runtime/functions) $(call archives,support jit compiler dsl catalog extra)
	$(call SAY,LINK) $(LINK_PROGRAM) \
	    $$(sed -n 's/^WRAP([^,]*, \([a-z_]*\),.*/-Wl,--wrap=\1/p' $(SIMULATOR_SOURCES))

# It has one real thread, in which that sanitizer would find nothing.
ifeq ($(findstring thread,$(SANITIZE)),)
TEST_TARGETS += $(SIMULATOR)
endif

.PHONY: soak
soak:
	@.ci/install-packages build test
	@$(MAKE) $(MAKE_IN_PARALLEL) $(SIMULATOR)
	@$(SIMULATOR) --first $(or $(FIRST),0) $(if $(SEEDS),--seeds $(SEEDS),--seconds $(SECONDS))
