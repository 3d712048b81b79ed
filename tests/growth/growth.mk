# make growth [CASES="rows schema"]   runs each operation at two sizes, and compares its costs

GROWTH := $(BUILD)/tests/growth/growth

$(GROWTH): $(GROWTH).o $(ARCHIVES) | $(EXTRA_TARGETS)
	$(call SAY,LINK) $(LINK_PROGRAM)

.PHONY: growth
growth:
	@.ci/install-packages build instructions
	@$(MAKE) $(MAKE_IN_PARALLEL) $(GROWTH)
	@tests/growth/check $(GROWTH) $(or $(CASES:%=tests/growth/%.sql),$(wildcard tests/growth/*.sql))
