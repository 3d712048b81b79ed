# What the JIT needs besides its sources: the prelude, its symbols, TinyCC and the LLVM plug-in.

LLVM_CONFIG ?= $(shell command -v llvm-config)
LLVM_VERSION := $(if $(LLVM_CONFIG),$(shell $(LLVM_CONFIG) --version | cut -d. -f1))

JIT_OBJECTS += $(BUILD)/jit/embedded.o $(BUILD)/jit/tinycc.o $(call objects,runtime/package)
JIT_LIBS += -lmd

# ---- The headers that generated code includes, as strings, and a table of their functions ----

PRELUDE_ROOT := runtime/include/tenon/pipeline.h
AMALGAMATE := awk -v root=runtime/include -f jit/prelude/amalgamate.awk

$(BUILD)/jit/embedded.c: $(call find,runtime/include,*.h) $(wildcard jit/prelude/*) jit/jit.mk \
    compiler/functions/system.h
	@mkdir -p $(@D)
	@$(AMALGAMATE) jit/prelude/freestanding.h jit/prelude/memory.h $(PRELUDE_ROOT) > $(@D)/tcc.txt
	@$(AMALGAMATE) -v inline=1 jit/prelude/memory.h $(PRELUDE_ROOT) > $(@D)/clang.txt
	$(call SAY,GEN) { \
	    echo '#include "jit/prelude/prelude.h"' && \
	    awk -v name=jit_tcc_prelude -f jit/prelude/embed.awk $(@D)/tcc.txt && \
	    awk -v name=jit_clang_prelude -f jit/prelude/embed.awk $(@D)/clang.txt && \
	    awk -f jit/prelude/symbols.awk $(@D)/tcc.txt $(@D)/clang.txt \
	        runtime/include/tenon/functions/*.h compiler/functions/system.h; } > $@

# ---- TinyCC as one object that shows only its API; jit/tcc/tcc.c tells why some names change ----

TCC_RENAMED := stdout stderr environ mprotect global_label_stack local_label_stack cur_switch

$(BUILD)/jit/tinycc.o: jit/jit.mk
	@mkdir -p $(@D)
	$(call SAY,LIB) $(CC) -r -nostdlib -o $@ -Wl,-d,-u,tcc_new -l:libtcc.a
	@$(OBJCOPY) --wildcard --keep-global-symbol='tcc_*' --keep-global-symbol='jit_tcc_*' \
	    $(call prefix_symbols,jit_tcc_,$(TCC_RENAMED)) $@

# ---- The plug-in, and the reader of C. Without LLVM, the JIT stays on TinyCC and refuses C. ----

ifneq ($(LLVM_VERSION),)
EXTRA_TARGETS += $(BUILD)/tenon-llvm.so $(BUILD)/tenon-read-c
LANGUAGE_FLAGS += -isystem $(shell $(LLVM_CONFIG) --includedir)

$(BUILD)/tenon-llvm.so: $(BUILD)/jit/llvm/plugin/orc.o jit/jit.mk
	$(call SAY,LINK) $(LINK) -shared -o $@ $< $(if $(SANITIZE),,-z defs) \
	    $(shell $(LLVM_CONFIG) --link-shared --ldflags --libs orcjit native)

$(BUILD)/tenon-read-c: $(patsubst %.c,$(BUILD)/%.o,$(wildcard jit/libclang/reader/*.c) jit/libclang/exchange.c) \
    $(call archives,catalog)
	$(call SAY,LINK) $(LINK) -o $@ $^ $(shell $(LLVM_CONFIG) --ldflags) -lclang
endif
