# make endurance [SECONDS=3600] [RATE=40] [SEED=1]   runs mixed load, with faults, on a server and its replica

.PHONY: endurance
endurance: $(BUILD)/tenon
	@.ci/install-packages test
	@/usr/bin/python3 -B tests/endurance/run.py --tenon $< --output $(BUILD)/endurance \
	    $(if $(SECONDS),--seconds $(SECONDS)) $(if $(RATE),--rate $(RATE)) $(if $(SEED),--seed $(SEED))
