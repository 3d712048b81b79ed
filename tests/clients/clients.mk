# make clients [CASES="django node"]   runs real clients against Tenon and PostgreSQL

$(BUILD)/clients/node_modules/.package-lock.json: tests/clients/package.json tests/clients/package-lock.json
	@command -v npm >/dev/null || .ci/install-packages node
	@install -D -m 644 -t $(BUILD)/clients $^
	npm ci --prefix $(BUILD)/clients --ignore-scripts --no-audit --no-fund

.PHONY: clients
clients: $(BUILD)/clients/node_modules/.package-lock.json
	@.ci/install-packages build test clients
	@$(MAKE) $(MAKE_IN_PARALLEL) BUILD='$(BUILD)' $(BUILD)/tenon
	@BUILD='$(BUILD)' tests/clients/run $(CASES)
