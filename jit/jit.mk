# What the JIT needs besides its sources: the prelude, its symbols, TinyCC and the LLVM plug-in.

PREFIX ?= /usr/local
LLVM_CONFIG ?= $(shell command -v llvm-config)
LLVM_VERSION := $(if $(LLVM_CONFIG),$(shell $(LLVM_CONFIG) --version | cut -d. -f1))

JIT_OBJECTS += $(BUILD)/jit/embedded.o $(BUILD)/jit/tinycc.o
JIT_LIBS += -lmd

$(BUILD)/jit/%.o: FLAGS += $(JIT_FLAGS)
JIT_FLAGS := -DJIT_LLVM_VERSION='"$(LLVM_VERSION)"' -DJIT_BUILD_FOLDER='"$(abspath $(BUILD))"' \
    -DJIT_INSTALL_FOLDER='"$(PREFIX)/lib/tenon"'

# ---- The headers that generated code includes, as strings, and a table of their functions ----

PRELUDE_ROOT := $(firstword $(wildcard $(addprefix runtime/include/tenon/,pipeline.h program.h)))
AMALGAMATE := awk -v root=runtime/include -f jit/prelude/amalgamate.awk

$(BUILD)/jit/embedded.c: $(call find,runtime/include,*.h) $(wildcard jit/prelude/*) jit/jit.mk
	@mkdir -p $(@D)
	@$(AMALGAMATE) jit/prelude/freestanding.h jit/prelude/memory.h $(PRELUDE_ROOT) > $(@D)/tcc.txt
	@$(AMALGAMATE) -v inline=1 jit/prelude/memory.h $(PRELUDE_ROOT) > $(@D)/clang.txt
	$(call SAY,GEN) { \
	    printf '%s\n' '#define TENON_OUT_OF_LINE' '#include "$(PRELUDE_ROOT)"' \
	        '#include "jit/prelude.h"' && \
	    awk -v name=jit_tcc_prelude -f jit/prelude/embed.awk $(@D)/tcc.txt && \
	    awk -v name=jit_clang_prelude -f jit/prelude/embed.awk $(@D)/clang.txt && \
	    awk -f jit/prelude/symbols.awk $(@D)/tcc.txt; } > $@

# ---- TinyCC as one object that shows only its API; jit/tcc.c tells why names are replaced ----

$(BUILD)/jit/tinycc.o: jit/jit.mk
	@mkdir -p $(@D)
	$(call SAY,LIB) $(CC) -r -nostdlib -o $@ -Wl,-d,-u,tcc_new -l:libtcc.a
	@$(OBJCOPY) --wildcard --keep-global-symbol='tcc_*' \
	    $(foreach name,stdout stderr environ mprotect,--redefine-sym $(name)=jit_tcc_$(name)) $@

# ---- The plug-in. Without LLVM there is none, and the JIT stays on TinyCC. ----

ifneq ($(LLVM_VERSION),)
EXTRA_TARGETS += $(BUILD)/tenon-llvm.so
JIT_FLAGS += -isystem $(shell $(LLVM_CONFIG) --includedir)

$(BUILD)/tenon-llvm.so: $(BUILD)/jit/llvm/orc.o
	$(call SAY,LINK) $(LINK) -shared -o $@ $^ $(shell $(LLVM_CONFIG) --ldflags --libs)
endif
