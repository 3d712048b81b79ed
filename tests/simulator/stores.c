/*
 * Total store order, as on x86: a task's stores reach the others late, but in order, so that a
 * missing fence shows. A store changes memory at once, where plain reads expect it. What is kept
 * back is the old value, which other tasks' atomic loads get until the store is drained.
 */
#include "tests/simulator/stores.h"

#include "tests/simulator/memory.h"
#include "tests/simulator/report.h"
#include "tests/simulator/scheduler.h"

#include <string.h>

enum { MOST_BUFFERED = 24, LONGEST_DELAY_LOADS = 4000 };

typedef struct buffered_store {
    const void *address, *owner;
    uint64_t old_value;
} buffered_store;

static struct {
    bool enabled;
    buffered_store stores[MOST_BUFFERED]; /* the oldest first */
    size_t count, loads;
} self;

static uint64_t read_word(const void *address, size_t size)
{
    if (size == sizeof(uint8_t)) return *(const uint8_t *)address;
    if (size == sizeof(uint16_t)) return *(const uint16_t *)address;
    if (size == sizeof(uint32_t)) return *(const uint32_t *)address;
    return *(const uint64_t *)address;
}

static uint64_t in_use(uint64_t word)
{
    REQUIRE(word != MEMORY_FREED_WORD, "freed memory is used");
    return word;
}

static void write_word(void *address, size_t size, uint64_t value)
{
    if (size == sizeof(uint8_t)) *(uint8_t *)address = (uint8_t)value;
    if (size == sizeof(uint16_t)) *(uint16_t *)address = (uint16_t)value;
    if (size == sizeof(uint32_t)) *(uint32_t *)address = (uint32_t)value;
    if (size == sizeof(uint64_t)) *(uint64_t *)address = value;
}

void stores_reset(bool buffered)
{
    self.enabled = buffered;
    stores_drain_all();
}

void stores_drain_all(void)
{
    self.count = self.loads = 0;
}

void stores_drain(const void *owner)
{
    size_t kept = 0;

    for (size_t i = 0; i < self.count; i++)
        if (self.stores[i].owner != owner) self.stores[kept++] = self.stores[i];
    self.count = kept;
}

/* Writers drain each other, so those of one address all have one owner. */
static const buffered_store *find_foreign(const void *address)
{
    for (const buffered_store *at = self.stores; at < self.stores + self.count; at++)
        if (at->address == address) return at->owner == scheduler_current() ? NULL : at;
    return NULL;
}

static uint64_t take_for_writing(const void *address, size_t size, bool fenced, unsigned site)
{
    scheduler_point(site);
    const buffered_store *foreign = find_foreign(address);

    if (foreign) stores_drain(foreign->owner);
    if (fenced) stores_drain(scheduler_current());
    return read_word(address, size);
}

uint64_t stores_load(const void *address, size_t size, unsigned site)
{
    scheduler_point(site);
    if (++self.loads == LONGEST_DELAY_LOADS) stores_drain_all();
    const buffered_store *foreign = find_foreign(address);

    if (!foreign) return in_use(read_word(address, size));
    report->counts[COUNT_STALE_LOADS]++;
    return foreign->old_value;
}

void stores_store(void *address, size_t size, uint64_t value, bool fenced, unsigned site)
{
    uint64_t old_value = take_for_writing(address, size, fenced, site);

    /* The real heap hands out pages that it once returned, so a first store may find their fill. */
    if (!memory_is_reused()) in_use(old_value);
    write_word(address, size, value);
    if (fenced || !self.enabled) return;
    if (self.count == MOST_BUFFERED)
        memmove(self.stores, self.stores + 1, --self.count * sizeof *self.stores);
    self.stores[self.count++] = (buffered_store){address, scheduler_current(), old_value};
}

uint64_t stores_update(void *address, size_t size, stores_change how, uint64_t operand,
                       unsigned site)
{
    uint64_t old = in_use(take_for_writing(address, size, true, site));
    const uint64_t results[] = {[STORES_SET] = operand,
                                [STORES_ADD] = old + operand,
                                [STORES_OR] = old | operand,
                                [STORES_AND] = old & operand};

    write_word(address, size, results[how]);
    scheduler_point(~site);
    return old;
}

bool stores_swap_if(void *address, size_t size, void *expected, uint64_t desired, unsigned site)
{
    uint64_t old = in_use(take_for_writing(address, size, true, site));
    bool matches = old == read_word(expected, size);

    write_word(matches ? address : expected, size, matches ? desired : old);
    scheduler_point(~site);
    return matches;
}

void stores_fence(bool full, unsigned site)
{
    scheduler_point(site);
    if (full && report_sabotage != SABOTAGE_FENCES) stores_drain(scheduler_current());
}
