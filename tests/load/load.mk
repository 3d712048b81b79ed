# make load [SECONDS=600]   runs many threads on a few rows of a stored database

LOAD := $(BUILD)/tests/load/load
SECONDS ?= 600
TEST_TARGETS += $(LOAD)
LINT_TARGETS += $(LOAD)_plans.h

$(LOAD).o: $(LOAD)_plans.h
$(LOAD).o: private FLAGS += -I$(@D)

$(LOAD): $(LOAD).o $(LOAD)_plans.o $(BUILD)/libtenon.a
	$(call SAY,LINK) $(LINK) -o $@ $^

.PHONY: load
load:
	@.ci/install-packages build
	@$(MAKE) $(MAKE_IN_PARALLEL) $(LOAD)
	@rm -rf $(LOAD).db
	@$(LOAD) $(LOAD).db $(SECONDS)
