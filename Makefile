BUILD ?= build
CFLAGS ?= -O2 -g
FLAGS := -std=c11 -D_GNU_SOURCE -Wall -Wextra -Wconversion -I. -Iruntime/include -pthread

SOURCES := $(shell find catalog compiler runtime -name '*.c')

all: $(SOURCES:%.c=$(BUILD)/%.o)

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) $(CFLAGS) -MMD -c $< -o $@

-include $(SOURCES:%.c=$(BUILD)/%.d)
