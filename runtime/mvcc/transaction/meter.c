/*
 * A database has a *meter* for each text that it has run, until it closes. Counting a quick
 * statement must neither read the clock nor write a shared line, so a connection counts it down in
 * a *tally* of its own. When that runs out, the connection tells the meter, and times one call,
 * which stands for all of those. A slow statement is timed at each call.
 */
#include "runtime/mvcc/transaction/meter.h"

#include "runtime/base/bytes/checksum.h"

#include <tenon_monitor.h>

enum {
    MOST_METERS = 5000, /* later texts share one more */
    FIRST_CALLS = 16,   /* which are all timed */
    LEAST_WEIGHT = 64,  /* of a quick statement's later samples… */
    MOST_WEIGHT = 1024, /* …which become rarer as its calls add up */
    QUICK_NS = 1000000,
    TEXT_SIZE = 128,
};

#define OTHERS "(others)"

struct meter {
    meter *next;
    size_t number;
    _Atomic(const char *) tier;
    _Atomic uint32_t weight; /* the calls that its next timed one stands for */
    _Atomic uint64_t calls, errors, restarts;
    _Atomic uint64_t timed_calls, timed_ns; /* both by their weights */
    _Atomic uint64_t aborts[TENON_DEADLOCK_DETECTED + 1];
    char text[];
};

#define LOAD(counter) atomic_load_explicit(&(counter), memory_order_relaxed)
#define STORE(counter, value) atomic_store_explicit(&(counter), value, memory_order_relaxed)
#define ADD(counter, amount) atomic_fetch_add_explicit(&(counter), amount, memory_order_relaxed)

/* ---- Finding ---- */

static meter *search(meter *list, const char *text)
{
    while (list && strcmp(list->text, text) != 0) list = list->next;
    return list;
}

/* NULL without memory. */
static meter *find(meter_table *table, const char *text)
{
    size_t size = strlen(text) + 1;
    _Atomic(meter *) *bucket = &table->buckets[checksum(0, text, size) % METER_BUCKETS];
    meter *first = atomic_load(bucket), *known = search(first, text);

    if (known) return known;
    if (LOAD(table->count) >= MOST_METERS && strcmp(text, OTHERS) != 0) return find(table, OTHERS);
    meter *made = platform_alloc(sizeof *made + size);

    if (!made) return NULL;
    memcpy(made->text, text, size);
    made->number = ADD(table->count, 1);
    atomic_init(&made->weight, 1);
    atomic_init(&made->tier, "");
    do made->next = first;
    while (!atomic_compare_exchange_weak(bucket, &first, made) && !(known = search(first, text)));
    if (known) platform_free(made);
    return known ? known : made;
}

/* NULL for a routine of the runtime's own. */
static meter *meter_of(connection *self, const tenon_routine *routine)
{
    char text[TEXT_SIZE];

    if (self->hot.caption) return find(&self->db->meters, self->hot.caption->text);
    if (!schema_origin_has(&self->db->schema, routine)) return NULL;
    ERROR_PRINT(text, "call %s", routine->name);
    return find(&self->db->meters, text);
}

void meter_free_all(tenon_db *db)
{
    for (size_t i = 0; i < METER_BUCKETS; i++)
        for (meter *one = LOAD(db->meters.buckets[i]), *next; one; one = next) {
            next = one->next;
            platform_free(one);
        }
}

/* ---- Counting ---- */

static uint32_t untold(const meter_tally *tally)
{
    uint32_t armed = LOAD(tally->armed), left = LOAD(tally->left);

    return armed > left ? armed - left : 0;
}

/* Tells the meter of the tally's calls, and of `more`. The tally then counts `next` by itself. */
static void hand_in(meter_tally *tally, uint32_t more, uint32_t next)
{
    meter *owner = LOAD(tally->owner);
    uint32_t calls = untold(tally) + more;

    STORE(tally->armed, next);
    STORE(tally->left, next);
    if (owner) ADD(owner->calls, calls);
}

int64_t meter_renew_tally(connection *self, const tenon_routine *routine, meter_tally *tally)
{
    const meter *owner = LOAD(tally->owner);

    if (!owner) return 0;
    hand_in(tally, 1, LOAD(owner->weight) - 1);
    self->meters.tier = schema_origin_has(&self->db->schema, routine) ? "ahead of time"
                        : routine == self->hot.caption->quick         ? "tcc"
                                                                      : "llvm";
    return platform_monotonic_ns();
}

int64_t meter_adopt_tally(connection *self, const tenon_routine *routine, meter_tally *tally,
                          uint64_t key)
{
    meter *owner = meter_of(self, routine);
    uint32_t weight = owner ? LOAD(owner->weight) : 1;
    /* One that keeps losing its tally must be timed no more often than any other. */
    uint32_t skipped = weight > 1 ? (uint32_t)(connection_random(self) % weight) : 0;

    hand_in(tally, 0, 0);
    tally->key = key;
    /* Pairs with the load in add_tallies. */
    atomic_store_explicit(&tally->owner, owner, memory_order_release);
    if (!skipped) return meter_renew_tally(self, routine, tally);
    hand_in(tally, 1, skipped - 1);
    return 0;
}

static meter *running_meter(const connection *self)
{
    return self->meters.running ? LOAD(self->meters.running->owner) : NULL;
}

static uint32_t weight_after(uint64_t calls, uint64_t total_ns)
{
    uint64_t weight = calls / LEAST_WEIGHT;

    if (calls < FIRST_CALLS || total_ns / calls >= QUICK_NS) return 1;
    return weight < LEAST_WEIGHT  ? LEAST_WEIGHT
           : weight < MOST_WEIGHT ? (uint32_t)weight
                                  : MOST_WEIGHT;
}

void meter_end(connection *self, int64_t began_ns, tenon_status status)
{
    meter *running = running_meter(self);

    if (!running) return;
    /* Stale code has done nothing, and its successor is counted in its place. */
    if (status == TENON_STALE) ADD(running->calls, (uint64_t)-1);
    if (status != TENON_STALE && status != TENON_OK) ADD(running->errors, 1);
    if (status == TENON_STALE || !began_ns) return;
    uint64_t weight = LOAD(running->weight),
             took_ns = (uint64_t)(platform_monotonic_ns() - began_ns);
    uint64_t calls = ADD(running->timed_calls, weight) + weight;
    uint64_t total_ns = ADD(running->timed_ns, weight * took_ns) + weight * took_ns;

    STORE(running->tier, self->meters.tier);
    STORE(running->weight, weight_after(calls, total_ns));
}

void meter_count_retry(connection *self, tenon_status cause)
{
    meter *running = running_meter(self);

    if (running && cause == TENON_RESTART) ADD(running->restarts, 1);
    if (running && tenon_retryable(cause)) ADD(running->aborts[cause], 1);
}

/* ---- Listing ---- */

static tenon_statement_info describe(const meter *self, uint64_t untold_calls)
{
    uint64_t calls = LOAD(self->calls) + untold_calls, timed = LOAD(self->timed_calls);
    double mean_ns = timed ? (double)LOAD(self->timed_ns) / (double)timed : 0;

    if ((int64_t)calls < 0) calls = 0; /* a tally was being handed over */
    return (tenon_statement_info){.text = self->text,
                                  .tier = LOAD(self->tier),
                                  .calls = calls,
                                  .total_ns = (uint64_t)(mean_ns * (double)calls),
                                  .errors = LOAD(self->errors),
                                  .restarts = LOAD(self->restarts),
                                  .snapshot_conflicts = LOAD(self->aborts[TENON_SNAPSHOT_CONFLICT]),
                                  .write_conflicts = LOAD(self->aborts[TENON_WRITE_CONFLICT]),
                                  .serialization_failures =
                                      LOAD(self->aborts[TENON_SERIALIZATION_FAILURE]),
                                  .deadlocks = LOAD(self->aborts[TENON_DEADLOCK_DETECTED])};
}

static void add_tallies(const connection *user, uint64_t *calls, size_t count)
{
    for (size_t i = 0; i < METER_TALLIES; i++) {
        const meter_tally *tally = &user->meters.tallies[i];
        const meter *owner = atomic_load(&tally->owner);

        if (owner && owner->number < count) calls[owner->number] += untold(tally);
    }
}

tenon_status tenon_list_statements(tenon_db *db,
                                   void (*visit)(void *context, const tenon_statement_info *one),
                                   void *context)
{
    size_t count = LOAD(db->meters.count);
    uint64_t *calls = platform_alloc((count + 1) * sizeof *calls);

    if (!calls) return TENON_OUT_OF_MEMORY;
    for (size_t i = 0; i < atomic_load(&db->connections.count); i++)
        add_tallies(db->connections.items[i], calls, count);
    for (size_t i = 0; i < METER_BUCKETS; i++)
        for (const meter *one = atomic_load(&db->meters.buckets[i]); one; one = one->next) {
            tenon_statement_info info = describe(one, one->number < count ? calls[one->number] : 0);

            visit(context, &info);
        }
    platform_free(calls);
    return TENON_OK;
}
