# Tests that run code compiled ahead of time, where the sanitizers see it: NAME_test.c in
# tests/runtime, and some in tests/jit, links the plans of NAME.lua beside it, if there is one.

PLANNED_TESTS := $(filter $(TEST_PROGRAMS),\
    $(patsubst %.lua,$(BUILD)/%_test,$(wildcard tests/runtime/*.lua tests/jit/*.lua)))
LINT_TARGETS += $(PLANNED_TESTS:%_test=%_plans.h)

$(BUILD)/tests/%_plans.c $(BUILD)/tests/%_plans.h: tests/%.lua $(BUILD)/tenon
	@mkdir -p $(@D)
	$(call SAY,GEN) $(BUILD)/tenon compile $< -o $(@D) --name $(*F)_plans

$(PLANNED_TESTS): %_test: %_plans.o
$(PLANNED_TESTS:%=%.o): %_test.o: %_plans.h
$(PLANNED_TESTS:%=%.o): private FLAGS += -I$(@D)

$(BUILD)/tests/jit/text_test: private LDLIBS += -Wl,--wrap=pcre2_compile_8
$(BUILD)/tests/jit/added_test: private LDLIBS += -Wl,--wrap=plan_schema_create
$(BUILD)/tests/jit/versions_test: private LDLIBS += \
    $(foreach name,take_id return_id relation_is_empty program_of origin_of,-Wl,--wrap=tenon_$(name))

$(BUILD)/tests/runtime/long_transaction_test: private LDLIBS += \
    -Wl,--wrap=tree_refill,--wrap=tree_pass_dead

$(BUILD)/tests/runtime/reclaim_test: private LDLIBS += -Wl,--wrap=index_remove_row

# make expected   rewrites tests/compiler/expected after a change to the emitter
.PHONY: expected
expected: $(BUILD)/tenon
	@BUILD='$(BUILD)' bash tests/compiler/expected_test.sh --refresh

# make coverage   runs the tests under gcov. They treat it as a sanitizer, and skip what it cannot see.
COVERAGE_BUILD := build-coverage
.PHONY: coverage
coverage:
	@mkdir -p $(COVERAGE_BUILD) && find $(COVERAGE_BUILD) -name '*.gcda' -delete
	@$(MAKE) BUILD=$(COVERAGE_BUILD) CC=gcc CFLAGS=-Og SANITIZE=coverage SANITIZE_FLAGS=--coverage test
	@BUILD=$(COVERAGE_BUILD) tests/coverage

# The tests that compare Tenon with PostgreSQL.
POSTGRESQL_FLAGS = $(patsubst -I%,-isystem %,$(shell pkg-config --cflags libpq 2>/dev/null))
ORACLE_TESTS := $(patsubst %,$(BUILD)/tests/engine/%_test,ddl_oracle json_oracle lists numbers oracle paging \
    quotient time_oracle trigger_oracle)
$(BUILD)/tests/support/cluster.o $(BUILD)/tests/support/peer.o $(ORACLE_TESTS:%=%.o): \
    CPPFLAGS += $(POSTGRESQL_FLAGS)
$(ORACLE_TESTS): LDLIBS += -lpq
$(BUILD)/tests/engine/oracle_test: private LDLIBS += -Wl,--wrap=tenon_sample

$(BUILD)/tests/engine/statistics_test: private LDLIBS += \
    $(foreach name,seek next_row recent_row sample,-Wl,--wrap=tenon_$(name))
$(BUILD)/tests/engine/lists_test: private LDLIBS += \
    -Wl,--wrap=tenon_text_order,--wrap=tenon_text_equal

# The tests of durability share the plans of one schema.
JOURNAL_TESTS := $(patsubst %,$(BUILD)/tests/runtime/%_test,\
    coordinator durability kill power replica replica_kill)
LINT_TARGETS += $(BUILD)/tests/runtime/journal_plans.h
$(JOURNAL_TESTS): $(BUILD)/tests/runtime/journal_plans.o
$(JOURNAL_TESTS:%=%.o): $(BUILD)/tests/runtime/journal_plans.h
$(JOURNAL_TESTS:%=%.o): private FLAGS += -I$(BUILD)/tests/runtime
$(patsubst %,$(BUILD)/tests/runtime/%_test,broker replica_kill slow_link): $(call archives,nats) \
    | $(BUILD)/tenon-nats-client

# These borrow the plans of contracts_test.c.
CONTRACT_TESTS := $(patsubst %,$(BUILD)/tests/runtime/%_test,commute spool intake ordering pace reclaim)
$(CONTRACT_TESTS): $(BUILD)/tests/runtime/contracts_plans.o
$(CONTRACT_TESTS:%=%.o): $(BUILD)/tests/runtime/contracts_plans.h
$(CONTRACT_TESTS:%=%.o): private FLAGS += -I$(BUILD)/tests/runtime

# The simulator's objects of these files take the place of the library's.
$(BUILD)/tests/runtime/ordering_test: $(patsubst %,$(BUILD)/simulated/runtime/%.o,\
    storage/tree/tree storage/tree/tree_scan mvcc/lock/grant mvcc/lock/lock mvcc/lock/table \
    mvcc/lock/wait mvcc/transaction/commit mvcc/transaction/transaction mvcc/transaction/write)

include tests/fuzz/fuzz.mk
include tests/server/server.mk
include tests/clients/clients.mk
include tests/stress/stress.mk
include tests/simulator/simulator.mk
include tests/sharing/sharing.mk
include tests/load/load.mk
include tests/endurance/endurance.mk
include tests/growth/growth.mk
include tests/arm64/arm64.mk
include tests/faults/faults.mk
include tests/regress/regress.mk

$(BUILD)/tests/compiler/long_lists_test: private LDLIBS += \
    $(foreach name,sql_expr_equal tree_is_equality tree_sources_read,-Wl,--wrap=$(name))

$(BUILD)/tests/jit/explain_test: private LDLIBS += -Wl,--wrap=tenon_find
