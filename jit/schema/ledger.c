#include "jit/schema/ledger.h"

#include "jit/base/memory.h"

#include <assert.h>
#include <pthread.h>

typedef struct ledger {
    size_t *holders; /* for each id */
    size_t count, capacity;
} ledger;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static ledger ledgers[LEDGER_KINDS];

bool ledger_hold(ledger_kind kind, size_t *id)
{
    ledger *self = &ledgers[kind];
    size_t chosen = *id;

    pthread_mutex_lock(&lock);
    if (chosen == LEDGER_ANY)
        for (chosen = 0; chosen < self->count && self->holders[chosen];) chosen++;
    bool has_room = JIT_RESERVE(self->holders, self->capacity, chosen + 1);

    if (has_room) {
        while (self->count <= chosen) self->holders[self->count++] = 0;
        self->holders[chosen]++;
        *id = chosen;
    }
    pthread_mutex_unlock(&lock);
    return has_room;
}

void ledger_release(ledger_kind kind, size_t id)
{
    pthread_mutex_lock(&lock);
    assert(ledgers[kind].holders[id] > 0);
    ledgers[kind].holders[id]--;
    pthread_mutex_unlock(&lock);
}
