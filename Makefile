# make            the libraries and the `tenon` command, in $(BUILD)
# make test       installs missing packages, then builds with assertions in build-test and runs every
#                 test; TESTS="dsl tcc" picks by name
# make clients    runs real drivers and tools against the server, and against PostgreSQL
# make stress     runs sqlsmith and sysbench against the server
# make demo       installs missing packages, then runs the demo
# make debian13   runs the demo and the tests in a bare Debian 13; docs/testing.md has the options
# make install    into PREFIX (/usr/local), under DESTDIR if that is set; `make uninstall` undoes it
# make deb        a Debian package, in $(BUILD)
# make lint       checks formatting, warnings, include rules and static analysis
# make format     formats the C
# make coverage   runs the tests, and reports the lines that they miss
# make fuzz       runs the fuzzers; docs/testing.md has the options
# make regress    runs PostgreSQL's regression files on Tenon and on PostgreSQL, and compares the answers
# make faults     plants faults one at a time, and requires the tests to catch each
#
# make BUILD=build-asan SANITIZE=address,undefined test
# make BUILD=build-tsan SANITIZE=thread test
#
# Sources are found by wildcard: a new file needs no edit here.

BUILD ?= $(if $(filter test clients stress,$(MAKECMDGOALS)),build-test,build)
PREFIX ?= /usr/local
CFLAGS ?= $(if $(SANITIZE),-O1 -g1,-O2 -g)
OBJCOPY ?= objcopy
JOBS ?= $(shell nproc)

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:

VERSION := $(shell sed -n 's/^.define TENON_VERSION "\(.*\)"/\1/p' runtime/include/tenon.h)
LUA_FLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags lua5.4 2>/dev/null))
LUA_LIBS := $(shell pkg-config --libs lua5.4 2>/dev/null)

ifdef SANITIZE
SANITIZE_FLAGS := -fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer
endif
# Assertions are on under a sanitizer, and in a folder whose name ends in -test. The folder decides,
# so that it never holds objects of both kinds.
ASSERTION_FLAGS := $(if $(SANITIZE)$(filter %-test,$(BUILD:/=)),,-DNDEBUG)
LANGUAGE_FLAGS := -std=c11 -D_GNU_SOURCE -I. -Iruntime/include -Ijit/include $(LUA_FLAGS)
WARNINGS := -Wall -Wextra -Wconversion -Wstrict-prototypes
FLAGS = $(LANGUAGE_FLAGS) $(WARNINGS) -pthread -fPIC -fvisibility=hidden $(SANITIZE_FLAGS) \
    $(ASSERTION_FLAGS)
COMPILE = $(CC) $(FLAGS) $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) -pthread $(SANITIZE_FLAGS) $(CFLAGS) $(LDFLAGS)

# `make V=1` shows whole commands.
SAY = $(if $(V),,@printf '  %-4s %s\n' $(1) $@;)

find = $(sort $(shell find $(1) -name '$(2)' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/%.o,$(filter-out jit/llvm/plugin/% jit/libclang/reader/%,$(call find,$(1),*.c)))
archives = $(patsubst %,$(BUILD)/internal/%.a,$(1))

# Options for objcopy that put the prefix $(1) before a library's names $(2).
prefix_symbols = $(foreach name,$(2),--redefine-sym $(name)=$(1)$(name))

# These files add to these three.
JIT_OBJECTS := $(call objects,jit)
JIT_LIBS :=
EXTRA_TARGETS :=
include compiler/bind/system/system.mk jit/jit.mk runtime/package/helpers.mk

EXTRA_LIBS := -lpcre2-8 -lmd -lutf8proc -lm
SYSTEM_LIBS = $(JIT_LIBS) $(LUA_LIBS) -lprotobuf-c -ldl -lm
SERVER_LIBS := -lssl -lcrypto
LIBS = $(SYSTEM_LIBS) $(EXTRA_LIBS) $(SERVER_LIBS) -lcsv -ledit

SERVED_OBJECTS := $(call objects,cli/base cli/shell cli/served)
ARCHIVES := $(call archives,cli server served jit compiler dsl catalog nats extra runtime)
LIBRARIES := $(addprefix $(BUILD)/,libtenon.a libtenon-extra.a libtenon-jit.a libtenon-nats.a \
    libtenon-server.a tenon.pc tenon-extra.pc tenon-jit.pc tenon-nats.pc tenon-server.pc)
COMMAND := $(BUILD)/tenon
TEST_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(call find,tests,*_test.c))

# The files below add to TEST_TARGETS what the tests need besides their programs, and to
# LINT_TARGETS the generated headers that their sources include.
-include tests/tests.mk examples/examples.mk bench/bench.mk

.PHONY: all test test-programs demo debian13 lint lint-inputs format clean
all: $(LIBRARIES) $(COMMAND) $(EXTRA_TARGETS)

# ---- Objects, and an archive of each folder with its internal names visible ----

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(call SAY,CC) $(COMPILE) -MMD -MP -c $< -o $@

$(BUILD)/%.o: $(BUILD)/%.c
	$(call SAY,CC) $(COMPILE) -MMD -MP -c $< -o $@

# libpg_query as one object that shows only its API, since it has names that libpq and others have
# too. compiler/parse/parse_library.c tells why one of its calls is renamed.
$(BUILD)/compiler/pg_query.o: Makefile
	@mkdir -p $(@D)
	$(call SAY,LIB) $(CC) -r -nostdlib -o $@ -Wl,-d,-u,pg_query_scan,-u,pg_query_parse_protobuf \
	    -l:libpg_query.a
	@$(OBJCOPY) --wildcard --keep-global-symbol='pg_query_*' --keep-global-symbol='protobuf_c_*' \
	    $(call prefix_symbols,parse_,pthread_key_create) $@

$(call archives,catalog): $(call objects,catalog)
$(call archives,dsl): $(call objects,dsl)
$(call archives,compiler): $(call objects,compiler) $(BUILD)/compiler/pg_query.o \
    $(BUILD)/compiler/system_definitions.o
$(call archives,runtime): $(filter-out $(call objects,runtime/extra runtime/nats runtime/package),$(call objects,runtime))
$(call archives,extra): $(call objects,runtime/extra)
$(call archives,nats): $(filter-out $(call objects,runtime/nats/client),$(call objects,runtime/nats)) \
    $(call objects,runtime/package)
$(call archives,jit): $(sort $(JIT_OBJECTS))
$(call archives,server): $(call objects,server)
$(call archives,served): $(SERVED_OBJECTS)
$(call archives,cli): $(filter-out $(SERVED_OBJECTS),$(call objects,cli))
$(call archives,support): $(call objects,tests/support)

$(ARCHIVES) $(call archives,support):
	@mkdir -p $(@D)
	@rm -f $@ && $(AR) qcs $@ $^

# ---- What users link: one object each, in which only the public names are global ----

$(BUILD)/libtenon.a: $(call archives,runtime)
$(BUILD)/libtenon-nats.a: $(call archives,nats)
$(BUILD)/libtenon-extra.a: $(call archives,extra)
$(BUILD)/libtenon.a $(BUILD)/libtenon-extra.a $(BUILD)/libtenon-nats.a:
	$(call SAY,LIB) $(CC) -r -nostdlib -o $(@:.a=.o) -Wl,--whole-archive $^
	@$(OBJCOPY) --localize-hidden $(@:.a=.o)
	@rm -f $@ && $(AR) qcs $@ $(@:.a=.o)

# libcsv, libtenon-extra, PCRE2 and utf8proc are copied in, so that applications need not name them when
# they link. The copies are private, since an application may link them too.
$(BUILD)/libtenon-jit.a: $(call archives,served jit compiler dsl catalog extra)
	$(call SAY,LIB) $(CC) -r -nostdlib -o $(@:.a=.o) -Wl,-d,--whole-archive $^ -l:libcsv.a \
	    -Wl,--no-whole-archive -l:libpcre2-8.a -l:libutf8proc.a
	@$(OBJCOPY) --localize-hidden --wildcard --keep-global-symbol='tenon_*' \
	    --localize-symbol='tenon_extra_*' $(@:.a=.o)
	@rm -f $@ && $(AR) qcs $@ $(@:.a=.o)

# It has private copies of the few files of the compiler and the catalog that it calls.
$(BUILD)/libtenon-server.a: $(call archives,server compiler catalog)
	$(call SAY,LIB) $(CC) -r -nostdlib -o $(@:.a=.o) -Wl,--whole-archive $< -Wl,--no-whole-archive \
	    $(filter-out $<,$^)
	@$(OBJCOPY) --localize-hidden $(@:.a=.o)
	@rm -f $@ && $(AR) qcs $@ $(@:.a=.o)

$(BUILD)/tenon.pc: Makefile runtime/include/tenon.h
	@mkdir -p $(@D)
	@printf '%s\n' 'Name: tenon' 'Description: An embedded transaction engine' \
	    'Version: $(VERSION)' 'Cflags: -I$(CURDIR)/runtime/include' \
	    'Libs: -L$(abspath $(BUILD)) -ltenon -pthread $(SANITIZE_FLAGS)' > $@

$(BUILD)/tenon-jit.pc: Makefile runtime/include/tenon.h $(wildcard jit/jit.mk)
	@mkdir -p $(@D)
	@printf '%s\n' 'Name: tenon-jit' 'Description: Compiles Tenon schemas and SQL at run time' \
	    'Version: $(VERSION)' 'Requires: tenon = $(VERSION)' \
	    'Cflags: -I$(CURDIR)/$(patsubst %/,%,$(dir $(or $(call find,jit,tenon_jit.h),jit/)))' \
	    'Libs: -L$(abspath $(BUILD)) -ltenon-jit $(SYSTEM_LIBS)' > $@

$(BUILD)/tenon-extra.pc: Makefile runtime/include/tenon.h
	@mkdir -p $(@D)
	@printf '%s\n' 'Name: tenon-extra' \
	    "Description: Tenon's regular expressions, digests and mathematical functions" \
	    'Version: $(VERSION)' 'Requires: tenon = $(VERSION)' \
	    'Libs: -L$(abspath $(BUILD)) -ltenon-extra $(EXTRA_LIBS)' > $@

$(BUILD)/tenon-nats.pc: Makefile runtime/include/tenon.h
	@mkdir -p $(@D)
	@printf '%s\n' 'Name: tenon-nats' 'Description: Replicates Tenon databases through NATS JetStream' \
	    'Version: $(VERSION)' 'Requires: tenon = $(VERSION)' \
	    'Libs: -L$(abspath $(BUILD)) -ltenon-nats -ldl' > $@

$(BUILD)/tenon-server.pc: Makefile runtime/include/tenon.h
	@mkdir -p $(@D)
	@printf '%s\n' 'Name: tenon-server' "Description: Serves Tenon databases over PostgreSQL's protocol" \
	    'Version: $(VERSION)' 'Requires: tenon-jit = $(VERSION)' 'Cflags: -I$(CURDIR)/server/include' \
	    'Libs: -L$(abspath $(BUILD)) -ltenon-server $(SERVER_LIBS)' > $@

# ---- Programs ----

LINK_PROGRAM = $(LINK) -o $@ $(filter %.o,$^) -Wl,--start-group $(filter %.a,$^) -Wl,--end-group \
    -Wl,--as-needed $(LIBS) $(LDLIBS)

$(BUILD)/tenon: $(call objects,cli) $(ARCHIVES) | $(EXTRA_TARGETS)
	$(call SAY,LINK) $(LINK_PROGRAM)

# The tests of a folder that stands alone wait for no other folder to build.
CATALOG_TESTS := $(filter $(BUILD)/tests/catalog/% $(BUILD)/tests/dsl/%,$(TEST_PROGRAMS))
RUNTIME_TESTS := $(filter $(BUILD)/tests/runtime/%,$(TEST_PROGRAMS))
$(CATALOG_TESTS): $(call archives,dsl catalog)
$(RUNTIME_TESTS): $(call archives,runtime)
$(filter-out $(CATALOG_TESTS) $(RUNTIME_TESTS),$(TEST_PROGRAMS)): $(ARCHIVES) | $(EXTRA_TARGETS)

$(BUILD)/tests/dsl/memory_test: LDLIBS += -Wl,--wrap=malloc,--wrap=realloc
$(BUILD)/tests/jit/load_test: LDLIBS += -Wl,--wrap=malloc,--wrap=calloc,--wrap=reallocarray

$(TEST_PROGRAMS): %: %.o $(call archives,support)
	$(call SAY,LINK) $(LINK_PROGRAM) -lcmocka

# ---- Commands ----

# Headers that only some files need. Other makefiles may add to it.
LINT_FLAGS += $(addprefix -isystem ,$(shell llvm-config --includedir 2>/dev/null) /usr/include/postgresql)

# A second make sees the packages that the first installed.
MAKE_IN_PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

test-programs: all $(TEST_PROGRAMS) $(TEST_TARGETS)
lint-inputs: $(LINT_TARGETS)
	@:

test:
	@.ci/install-packages build test
	@$(MAKE) $(MAKE_IN_PARALLEL) BUILD='$(BUILD)' test-programs
	@BUILD='$(BUILD)' CC='$(CC)' SANITIZE='$(SANITIZE)' JOBS='$(JOBS)' tests/run $(TESTS)

demo:
	@.ci/install-packages build
	@$(MAKE) $(MAKE_IN_PARALLEL) all
	@BUILD='$(BUILD)' bash examples/demo.sh

debian13:
	@.ci/try-debian trixie

lint:
	@.ci/install-packages build test lint
	@$(MAKE) $(MAKE_IN_PARALLEL) lint-inputs
	@BUILD='$(BUILD)' FLAGS='$(LANGUAGE_FLAGS) $(WARNINGS) $(LINT_FLAGS)' JOBS='$(JOBS)' .ci/lint $(CHECKS)

format:
	@.ci/install-packages lint
	@.ci/lint reformat

clean:
	rm -rf $(BUILD) $(if $(filter build,$(BUILD)),build-test)

include cli/package/install.mk
# PostgreSQL's source, which `make regress` unpacks, has other files of that name.
-include $(filter-out $(BUILD)/regress/%,$(call find,$(BUILD),*.d))
