# The views' benchmarks, which bench.mk includes: each is one C file on one Lua file.

VIEW_BENCHMARKS := shapes tpch
BENCH_PROGRAMS += $(VIEW_BENCHMARKS:%=$(BENCH)/%)
LINT_TARGETS += $(VIEW_BENCHMARKS:%=$(BENCH)/generated/%.h)

vpath shapes.lua bench/views
vpath tpch.lua bench/views

$(VIEW_BENCHMARKS:%=$(BENCH)/objects/views/%.o): $(BENCH)/objects/views/%.o: $(BENCH)/generated/%.h
$(VIEW_BENCHMARKS:%=$(BENCH)/%): $(BENCH)/%: $(BENCH)/objects/views/%.o $(BENCH)/generated/%.o
