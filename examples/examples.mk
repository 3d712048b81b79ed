# The linters read the examples' C, which includes generated headers. tests/examples builds them.

LINT_TARGETS += $(BUILD)/examples/shop/shop.h $(BUILD)/examples/fulltext/notes.h

$(BUILD)/examples/%.h: examples/%.lua $(BUILD)/tenon
	@mkdir -p $(@D)
	$(call SAY,GEN) $(BUILD)/tenon compile $< -o $(@D)

# The transfer needs libpq and a server, so its test is a program, which also runs the example.
TRANSFER := $(BUILD)/examples/transfer
TRANSFER_TEST := $(BUILD)/tests/examples/transfer_test
LINT_TARGETS += $(TRANSFER)/bank.h

$(TRANSFER)/%.c $(TRANSFER)/%.h: examples/transfer/%.lua $(BUILD)/tenon
	@mkdir -p $(@D)
	$(call SAY,GEN) $(BUILD)/tenon compile $< -o $(@D)

$(TRANSFER)/main.o $(TRANSFER_TEST).o: $(TRANSFER)/bank.h
$(TRANSFER)/main.o $(TRANSFER)/postgresql.o $(TRANSFER_TEST).o: \
    private FLAGS += -I$(TRANSFER) $(POSTGRESQL_FLAGS)

$(TRANSFER)/transfer: $(addprefix $(TRANSFER)/,main.o postgresql.o bank.o) $(BUILD)/libtenon.a
	$(call SAY,LINK) $(LINK) -o $@ $^ -lpq

$(TRANSFER_TEST): $(TRANSFER)/postgresql.o $(TRANSFER)/bank.o | $(TRANSFER)/transfer
$(TRANSFER_TEST): private LDLIBS += -lpq
