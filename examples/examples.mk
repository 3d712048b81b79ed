# The linters read the examples' C, which includes generated headers. tests/examples builds them.

LINT_TARGETS += $(BUILD)/examples/shop/shop.h $(BUILD)/examples/fulltext/notes.h

$(BUILD)/examples/%.h: examples/%.lua $(BUILD)/tenon
	@mkdir -p $(@D)
	$(call SAY,GEN) $(BUILD)/tenon compile $< -o $(@D)
