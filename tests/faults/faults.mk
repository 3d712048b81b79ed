# make faults [FAULTS="name …"]   plants faults in a copy of the tree, and requires tests to fail

.PHONY: faults
faults:
	@.ci/install-packages build test
	@JOBS='$(JOBS)' tests/faults/run $(FAULTS)
