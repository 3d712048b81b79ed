# The definitions of pg_catalog and information_schema, as strings.

$(BUILD)/compiler/system_definitions.c: $(sort $(wildcard compiler/bind/system/*.sql)) \
    compiler/bind/system/index.awk
	@mkdir -p $(@D)
	$(call SAY,GEN) awk -f $(filter %.awk,$^) $(filter %.sql,$^) > $@
