# make stress [SECONDS=120] [FIRST=1]   runs sqlsmith and sysbench against a server

.PHONY: stress
stress:
	@.ci/install-packages build test stress
	@$(MAKE) $(MAKE_IN_PARALLEL) BUILD='$(BUILD)' $(BUILD)/tenon
	@BUILD='$(BUILD)' tests/stress/run $(or $(SECONDS),120) $(or $(FIRST),1) $(CASES)
