# make regress [FILES="window …"] [SOURCE=DIR]   runs PostgreSQL's regression files on both servers

.PHONY: regress
regress: $(BUILD)/tenon
	@.ci/install-packages test
	@/usr/bin/python3 -B tests/regress/run.py --tenon $< --output $(BUILD)/regress \
	    $(if $(SOURCE),--source '$(SOURCE)') $(FILES)
