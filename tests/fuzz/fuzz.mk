# make fuzz [TARGET="sql dsl"] [SECONDS=600]   runs libFuzzer on each target in turn, under ASan and
#                                              UBSan, in a build folder of its own

FUZZ_OBJECTS := $(patsubst %,$(BUILD)/tests/fuzz/%.o,harness values languages json patterns files stored templates times \
    protocol injection) $(BUILD)/tests/server/script.o
FUZZ_BUILD ?= build-fuzz
TARGET ?= $(notdir $(wildcard tests/fuzz/seeds/*))
SECONDS ?= 600

FUZZ_TESTS := $(patsubst %,$(BUILD)/tests/fuzz/%_test,replay injection)
FUZZ_WRAPS := -Wl,--wrap=jit_tcc_compile

$(FUZZ_TESTS): $(FUZZ_OBJECTS)
$(FUZZ_TESTS): private LDLIBS += $(FUZZ_WRAPS)

$(BUILD)/fuzzer: $(BUILD)/tests/fuzz/driver.o $(FUZZ_OBJECTS) $(ARCHIVES) | $(EXTRA_TARGETS)
	$(call SAY,LINK) $(LINK) -fsanitize=fuzzer -o $@ $(filter %.o,$^) -Wl,--start-group \
	    $(filter %.a,$^) -Wl,--end-group -Wl,--as-needed $(LIBS) $(FUZZ_WRAPS)

# Besides its seeds, a target starts from these files of other tests.
FUZZ_EXTRAS := $(addprefix dsl:,$(wildcard tests/timelines/*.lua examples/*/*.lua)) \
    $(addprefix timeline:,$(wildcard tests/timelines/*.sql)) \
    $(addprefix dump:,$(wildcard tests/cli/import/*.sql))

# libFuzzer's entropic schedule would take most of the time of a target that reaches much code.
.PHONY: fuzz
fuzz:
	@.ci/install-packages build fuzz
	@$(MAKE) $(MAKE_IN_PARALLEL) BUILD='$(FUZZ_BUILD)' CC=clang \
	    SANITIZE=address,undefined,fuzzer-no-link '$(FUZZ_BUILD)/fuzzer'
	@for extra in $(FUZZ_EXTRAS); do \
	    install -D -m 644 -t "$(FUZZ_BUILD)/corpus/$${extra%%:*}" "$${extra#*:}"; \
	done
	@for target in $(TARGET); do \
	    echo "== $$target"; mkdir -p "$(FUZZ_BUILD)/corpus/$$target"; \
	    words=tests/fuzz/$$target.dict; [ -f "$$words" ] || words=; \
	    TENON_FUZZ_TARGET=$$target '$(FUZZ_BUILD)/fuzzer' $${words:+-dict=$$words} \
	        -max_total_time=$(SECONDS) -max_len=12288 -timeout=60 -close_fd_mask=3 -verbosity=0 \
	        -entropic=0 -print_funcs=0 -print_final_stats=1 -artifact_prefix="$(FUZZ_BUILD)/$$target-" \
	        "$(FUZZ_BUILD)/corpus/$$target" "tests/fuzz/seeds/$$target" || exit 1; \
	done
