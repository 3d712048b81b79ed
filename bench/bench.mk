# make bench            installs missing packages, then runs each workload on Tenon and its peers
# make bench-programs   builds the programs in $(BUILD)/bench; each takes --help

BENCH := $(BUILD)/bench
BENCH_PROGRAMS := $(BENCH)/tpcc $(BENCH)/orders $(BENCH)/durability
BENCH_FLAGS = -I$(BENCH)/generated \
    $(patsubst -I%,-isystem %,$(shell pkg-config --cflags libpq 2>/dev/null))

bench_objects = $(patsubst bench/%.c,$(BENCH)/objects/%.o,$(wildcard bench/$(1)/*.c))

$(BENCH)/objects/%.o: bench/%.c
	@mkdir -p $(@D)
	$(call SAY,CC) $(COMPILE) $(BENCH_FLAGS) -MMD -MP -c $< -o $@

vpath tpcc.lua bench/tpcc
vpath shop.lua bench/orders

$(BENCH)/generated/%.c $(BENCH)/generated/%.h: %.lua $(BUILD)/tenon
	@mkdir -p $(@D)
	$(call SAY,GEN) $(BUILD)/tenon compile $< -o $(@D)

$(BENCH)/generated/tpcc.c $(BENCH)/generated/tpcc.h: $(wildcard bench/tpcc/*.lua)
$(BENCH)/objects/tpcc/tenon.o $(BENCH)/objects/tpcc/tenon_load.o: $(BENCH)/generated/tpcc.h
$(BENCH)/objects/orders/tenon.o: $(BENCH)/generated/shop.h

$(BENCH)/tpcc: $(call bench_objects,tpcc) $(BENCH)/generated/tpcc.o
$(BENCH)/orders: $(call bench_objects,orders) $(BENCH)/generated/shop.o $(BUILD)/tests/support/cluster.o
$(BENCH)/orders: BENCH_LIBS := -lpq

$(call bench_objects,durability): $(BENCH)/generated/tpcc.h
$(BENCH)/durability: $(call bench_objects,durability) $(BENCH)/generated/tpcc.o \
    $(filter-out %/main.o,$(call bench_objects,tpcc))

include bench/views/views.mk

$(BENCH_PROGRAMS): $(call bench_objects,harness) $(BUILD)/libtenon.a
	$(call SAY,LINK) $(LINK) -o $@ $(filter %.o,$^) $(BUILD)/libtenon.a -lsqlite3 $(BENCH_LIBS)

.PHONY: bench bench-programs
bench-programs: $(BENCH_PROGRAMS)

bench:
	@.ci/install-packages build bench
	@$(MAKE) $(MAKE_IN_PARALLEL) bench-programs
	$(BENCH)/orders --compare --engines tenon,sqlite-code,sqlite-triggers,plain-c
	$(BENCH)/orders --compare --engines tenon,postgresql --transactions 10000
	$(BENCH)/tpcc --compare
	$(BENCH)/tpcc --threads 2
	$(BENCH)/tpcc --threads 2 --engines tenon-serializable
	$(BENCH)/durability $(BENCH)
	$(BENCH)/tpch --compare
	$(BENCH)/shapes

# The linters read the drivers, which include these.
lint: $(BENCH)/generated/tpcc.h $(BENCH)/generated/shop.h
