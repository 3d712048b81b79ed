# What the JIT needs besides its sources: the prelude, its symbols, TinyCC and the LLVM plug-in.

LLVM_CONFIG ?= $(shell command -v llvm-config)
LLVM_VERSION := $(if $(LLVM_CONFIG),$(shell $(LLVM_CONFIG) --version | cut -d. -f1))

JIT_OBJECTS += $(BUILD)/jit/embedded.o $(BUILD)/jit/tinycc.o $(call objects,runtime/package)
JIT_LIBS += -lmd

# ---- The headers that generated code includes, as strings, and a table of their functions ----

PRELUDE_ROOT := runtime/include/tenon/pipeline.h
AMALGAMATE := awk -v root=runtime/include -f jit/prelude/amalgamate.awk

$(BUILD)/jit/embedded.c: $(call find,runtime/include,*.h) $(wildcard jit/prelude/*) jit/jit.mk
	@mkdir -p $(@D)
	@$(AMALGAMATE) jit/prelude/freestanding.h jit/prelude/memory.h $(PRELUDE_ROOT) > $(@D)/tcc.txt
	@$(AMALGAMATE) -v inline=1 jit/prelude/memory.h $(PRELUDE_ROOT) > $(@D)/clang.txt
	$(call SAY,GEN) { \
	    echo '#include "jit/prelude.h"' && \
	    awk -v name=jit_tcc_prelude -f jit/prelude/embed.awk $(@D)/tcc.txt && \
	    awk -v name=jit_clang_prelude -f jit/prelude/embed.awk $(@D)/clang.txt && \
	    awk -f jit/prelude/symbols.awk $(@D)/tcc.txt $(@D)/clang.txt; } > $@

# ---- TinyCC as one object that shows only its API; jit/tcc_host.h tells why names are replaced ----

$(BUILD)/jit/tinycc.o: jit/jit.mk
	@mkdir -p $(@D)
	$(call SAY,LIB) $(CC) -r -nostdlib -o $@ -Wl,-d,-u,tcc_new -l:libtcc.a
	@$(OBJCOPY) --wildcard --keep-global-symbol='tcc_*' --rename-section .bss=jit_tcc_globals \
	    $(call redirect,guest_,$(GUEST_CALLS)) \
	    $(call redirect,jit_tcc_,stdout stderr environ mprotect) $@

# ---- The plug-in, and the reader of C. Without LLVM, the JIT stays on TinyCC and refuses C. ----

ifneq ($(LLVM_VERSION),)
EXTRA_TARGETS += $(BUILD)/tenon-llvm.so $(BUILD)/tenon-read-c
LANGUAGE_FLAGS += -isystem $(shell $(LLVM_CONFIG) --includedir)

PLUGIN_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard jit/llvm/*.c))
PLUGIN_IGNORED := munmap __cxa_atexit $(addprefix pthread_,mutex_lock mutex_unlock rwlock_rdlock \
    rwlock_wrlock rwlock_unlock)
PLUGIN_REPLACED := $(GUEST_CALLS) aligned_alloc mmap $(PLUGIN_IGNORED)

# LLVM and the C++ library are copied in, so that their calls can be replaced. The host overwrites
# all of the plug-in's globals, and a sanitizer would take that for an overflow; gcov would call
# the replaced malloc at exit.
$(BUILD)/tenon-llvm.so $(PLUGIN_OBJECTS): override SANITIZE_FLAGS :=
$(BUILD)/tenon-llvm.so: $(PLUGIN_OBJECTS) jit/llvm/layout.ld jit/jit.mk
	$(call SAY,LINK) $(LINK) -shared -o $@ $(PLUGIN_OBJECTS) -T jit/llvm/layout.ld \
	    $(PLUGIN_REPLACED:%=-Wl,--wrap=%) \
	    $(PLUGIN_IGNORED:%=-Wl,--defsym='__wrap_%=surroundings_ignore') \
	    -Wl,--gc-sections,--exclude-libs,ALL,--as-needed -z defs \
	    $(shell $(LLVM_CONFIG) --link-static --ldflags --libs orcjit native) -l:libstdc++.a \
	    -static-libgcc $(shell $(LLVM_CONFIG) --link-static --system-libs)

$(BUILD)/tenon-read-c: $(patsubst %.c,$(BUILD)/%.o,$(wildcard jit/libclang/*.c) jit/exchange.c) \
    $(call archives,catalog)
	$(call SAY,LINK) $(LINK) -o $@ $^ $(shell $(LLVM_CONFIG) --ldflags) -lclang
endif
