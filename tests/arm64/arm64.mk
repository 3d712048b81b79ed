# make arm64   cross-compiles libtenon and two programs, and runs them under qemu-user. It only
#              compiles libtenon-extra, whose libraries Debian's cross toolchain lacks.

ARM64_BUILD ?= build-arm64
ARM64_TOOLS := aarch64-linux-gnu-

.PHONY: arm64
arm64:
	@.ci/install-packages build arm64
	@$(MAKE) $(MAKE_IN_PARALLEL) $(LOAD)
	@$(MAKE) $(MAKE_IN_PARALLEL) BUILD='$(ARM64_BUILD)' CC=$(ARM64_TOOLS)gcc AR=$(ARM64_TOOLS)ar \
	    OBJCOPY=$(ARM64_TOOLS)objcopy CFLAGS='-O2 -Werror' '$(ARM64_BUILD)/libtenon.a' \
	    '$(ARM64_BUILD)/libtenon-extra.a'
	@tests/arm64/run '$(BUILD)' '$(ARM64_BUILD)'
