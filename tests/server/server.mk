# The server's tests are its clients, through libpq and past it.

SERVER_TESTS := $(filter $(BUILD)/tests/server/%,$(TEST_PROGRAMS))
SERVER_SUPPORT := $(patsubst %,$(BUILD)/tests/server/%.o,script served)

$(SERVER_TESTS): $(SERVER_SUPPORT)
$(SERVER_TESTS): private LDLIBS += -lpq
$(SERVER_TESTS:%=%.o) $(SERVER_SUPPORT): private CPPFLAGS += $(POSTGRESQL_FLAGS)
