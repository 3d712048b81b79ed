# make regress [FILES="window …"] [SOURCE=DIR]   runs PostgreSQL's regression files on both servers

.PHONY: regress
regress: $(BUILD)/tenon
	@.ci/install-packages test
	@/usr/bin/python3 -B tests/regress/run.py --tenon $< --output $(BUILD)/regress \
	    $(if $(SOURCE),--source '$(SOURCE)') $(FILES)

# make isolation [SPECS="nowait …"] [SOURCE=DIR]   runs PostgreSQL's isolation specs on Tenon

.PHONY: isolation
isolation: $(BUILD)/tenon
	@.ci/install-packages test
	@/usr/bin/python3 -B tests/regress/isolation.py --tenon $< --output $(BUILD)/regress \
	    $(if $(SOURCE),--source '$(SOURCE)') $(SPECS)
