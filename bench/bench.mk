# make bench                 runs every benchmark, and draws a table and a chart in $(BUILD)/bench/report;
#                            BENCHMARKS="tpcc orders" picks from those in bench/run, QUICK=1 is tiny
# make bench-docs            copies that table and chart into docs/performance.md
# make bench-programs        builds the programs in $(BUILD)/bench
# make instructions          holds the instruction counts of a few pipelines against their budgets
# make instruction-budgets   rewrites those budgets

BENCH := $(BUILD)/bench
BENCH_PROGRAMS := $(addprefix $(BENCH)/,tpcc orders memory startup loading detect durability notify)
BENCH_FLAGS = -I$(BENCH)/generated -Ijit/include \
    $(patsubst -I%,-isystem %,$(shell pkg-config --cflags libpq 2>/dev/null))

bench_objects = $(patsubst bench/%.c,$(BENCH)/objects/%.o,$(wildcard bench/$(1)/*.c))

$(BENCH)/objects/%.o: bench/%.c
	@mkdir -p $(@D)
	$(call SAY,CC) $(COMPILE) $(BENCH_FLAGS) -MMD -MP -c $< -o $@

vpath tpcc.lua bench/tpcc
vpath retail.lua bench/orders
vpath accounts.lua bench/memory
vpath narrow.lua bench/memory
vpath prices.lua bench/notify

$(BENCH)/generated/%.c $(BENCH)/generated/%.h: %.lua $(BUILD)/tenon
	@mkdir -p $(@D)
	$(call SAY,GEN) $(BUILD)/tenon compile $< -o $(@D)

$(BENCH)/generated/tpcc.c $(BENCH)/generated/tpcc.h: $(wildcard bench/tpcc/*.lua)
$(BENCH)/objects/tpcc/tenon.o $(BENCH)/objects/tpcc/tenon_load.o: $(BENCH)/generated/tpcc.h
$(BENCH)/objects/orders/tenon.o $(call bench_objects,startup): $(BENCH)/generated/retail.h
$(call bench_objects,instructions): $(BENCH)/generated/retail.h
$(call bench_objects,notify): $(BENCH)/generated/prices.h
$(call bench_objects,memory): $(BENCH)/generated/accounts.h $(BENCH)/generated/narrow.h
$(call bench_objects,durability): $(BENCH)/generated/tpcc.h

# Archives, so that each program takes only the engines that it uses.
$(BENCH)/harness.a: $(call bench_objects,harness)
$(BENCH)/tpcc.a: $(filter-out %/main.o,$(call bench_objects,tpcc)) $(BENCH)/generated/tpcc.o
$(BENCH)/orders.a: $(filter-out %/main.o,$(call bench_objects,orders)) $(BENCH)/generated/retail.o
$(BENCH)/harness.a $(BENCH)/tpcc.a $(BENCH)/orders.a:
	@rm -f $@ && $(AR) qcs $@ $^

$(BENCH)/tpcc: $(BENCH)/objects/tpcc/main.o $(BENCH)/tpcc.a
$(BENCH)/orders: $(BENCH)/objects/orders/main.o $(BENCH)/orders.a $(BUILD)/tests/support/cluster.o
$(BENCH)/memory: $(call bench_objects,memory) $(BENCH)/generated/accounts.o \
    $(BENCH)/generated/narrow.o $(BENCH)/tpcc.a
$(BENCH)/startup: $(call bench_objects,startup) $(BENCH)/orders.a
$(BENCH)/loading: $(call bench_objects,loading)
$(BENCH)/notify: $(call bench_objects,notify) $(BENCH)/generated/prices.o
$(BENCH)/detect: $(call bench_objects,detect)
$(BENCH)/durability: $(call bench_objects,durability) $(BENCH)/tpcc.a
$(BENCH)/instructions: $(call bench_objects,instructions) $(BENCH)/orders.a $(BENCH)/tpcc.a

BENCH_PROGRAMS += $(BENCH)/replica
$(call bench_objects,replica): $(BENCH)/generated/tpcc.h $(BENCH)/generated/retail.h
$(BENCH)/replica: $(call bench_objects,replica) $(BENCH)/objects/durability/engines.o $(BENCH)/tpcc.a \
    $(BENCH)/orders.a $(BUILD)/tests/support/nats_server.o $(BUILD)/libtenon-nats.a | $(BUILD)/tenon-nats-client

BENCH_PROGRAMS += $(BENCH)/analytics
$(BENCH)/analytics: $(call bench_objects,analytics)

BENCH_PROGRAMS += $(BENCH)/joins
$(BENCH)/joins: $(call bench_objects,joins) $(BUILD)/tests/support/cluster.o

BENCH_PROGRAMS += $(BENCH)/reports
$(BENCH)/reports: $(call bench_objects,reports) $(BUILD)/tests/support/cluster.o

BENCH_PROGRAMS += $(BENCH)/served
$(BENCH)/served: $(call bench_objects,served) $(addprefix $(BENCH)/objects/orders/,client.o inputs.o postgresql.o) \
    $(addprefix $(BENCH)/objects/tpcc/,inputs.o spelling.o) \
    $(BUILD)/tests/support/cluster.o | $(BUILD)/tenon

BENCH_PROGRAMS += $(BENCH)/large
$(BENCH)/large: $(call bench_objects,large) $(BUILD)/tests/support/cluster.o | $(BUILD)/tenon

BENCH_PROGRAMS += $(BENCH)/schema
$(BENCH)/schema: $(call bench_objects,schema)

BENCH_PROGRAMS += $(BENCH)/queue
LINT_TARGETS += $(BENCH)/generated/jobs.h
vpath jobs.lua bench/queue
$(call bench_objects,queue): $(BENCH)/generated/jobs.h
$(BENCH)/queue: $(call bench_objects,queue) $(BENCH)/generated/jobs.o

BENCH_PROGRAMS += $(BENCH)/live
LINT_TARGETS += $(BENCH)/generated/games.h
vpath games.lua bench/live
$(call bench_objects,live): $(BENCH)/generated/games.h $(BENCH)/generated/retail.h
$(BENCH)/live: $(call bench_objects,live) $(BENCH)/generated/games.o $(BENCH)/orders.a

include bench/views/views.mk

$(BENCH_PROGRAMS) $(BENCH)/instructions: $(BENCH)/harness.a $(BUILD)/libtenon-jit.a $(BUILD)/libtenon.a
	$(call SAY,LINK) $(LINK) -o $@ $(filter %.o,$^) -Wl,--start-group $(filter %.a,$^) -Wl,--end-group \
	    -Wl,--as-needed -lsqlite3 -lpq $(SYSTEM_LIBS)

.PHONY: bench bench-docs bench-programs instructions instruction-budgets
bench-programs: $(BENCH_PROGRAMS)

bench instructions instruction-budgets: export TOOLCHAIN = \
    $(shell $(CC) --version | head -n 1) for $(shell uname -m), with $(strip $(CFLAGS) $(SANITIZE_FLAGS))

bench:
	@.ci/install-packages build bench
	@$(MAKE) $(MAKE_IN_PARALLEL) bench-programs
	@BUILD='$(BUILD)' QUICK='$(QUICK)' bench/run $(BENCHMARKS)

bench-docs:
	@bench/report/publish $(BENCH)/report docs

instructions instruction-budgets:
	@.ci/install-packages build instructions
	@$(MAKE) $(MAKE_IN_PARALLEL) $(BENCH)/instructions
	@bench/instructions/check $(if $(filter instructions,$@),check,rewrite) $(BENCH)/instructions \
	    bench/instructions/budgets "$$TOOLCHAIN"

LINT_TARGETS += $(addprefix $(BENCH)/generated/,tpcc.h retail.h accounts.h narrow.h prices.h)
