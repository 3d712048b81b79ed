/* The two threads pass batches round a ring, and meet only to hand one over. */
#include "cli/read_ahead.h"

#include "cli/base/system.h"
#include "jit/api/jit.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

enum { BATCHES = 32, BATCH_BYTES = 128 * 1024, YIELDS_BEFORE_SLEEP = 5000 };

/* Row after row: its size, its ahead_row, its values, and their bytes. */
typedef struct batch {
    char *bytes;
    size_t size, capacity;
    bool is_last;
} batch;

struct read_ahead {
    ahead_maker *make;
    void *context;
    pthread_t thread;
    batch ring[BATCHES];

    pthread_mutex_t mutex;
    pthread_cond_t changed;
    size_t filled, emptied; /* batches, ever */
    bool stopping;

    const char *next, *end; /* the reader's place in its batch; NULL before the first */
};

static bool has_bytes(const ahead_row *row, size_t i)
{
    return !row->values[i].null && type_is_bytes(jit_data_type(row->types[i]));
}

static size_t packed_size(const ahead_row *row)
{
    size_t size = sizeof(size_t) + sizeof *row + row->count * sizeof *row->values;

    for (size_t i = 0; i < row->count; i++)
        if (has_bytes(row, i)) size += row->values[i].as.text.size;
    return (size + 7) & ~(size_t)7;
}

static void pack(batch *into, const ahead_row *row, size_t size)
{
    size_t *header = (size_t *)(into->bytes + into->size);
    ahead_row *copy = (ahead_row *)(header + 1);
    tenon_value *values = (tenon_value *)(copy + 1);
    char *bytes = (char *)(values + row->count);

    *header = size;
    *copy = (ahead_row){row->target, row->count, values, row->types};
    for (size_t i = 0; i < row->count; i++) {
        values[i] = row->values[i];
        if (!has_bytes(row, i)) continue;
        values[i].as.text.data = memcpy(bytes, values[i].as.text.data, values[i].as.text.size);
        bytes += values[i].as.text.size;
    }
    into->size += size;
}

/*
 * One turn of a wait for the other thread. Threads that keep waking each other are put on one
 * processor, so this one stays runnable for longer than a batch usually takes.
 */
static void await_change(read_ahead *self, unsigned turn)
{
    if (turn >= YIELDS_BEFORE_SLEEP) {
        pthread_cond_wait(&self->changed, &self->mutex);
        return;
    }
    pthread_mutex_unlock(&self->mutex);
    sched_yield();
    pthread_mutex_lock(&self->mutex);
}

/* Hands over the batch being filled, if any, and gives an empty one; or NULL when told to stop. */
static batch *swap_filled(read_ahead *self, const batch *full)
{
    pthread_mutex_lock(&self->mutex);
    self->filled += full != NULL;
    pthread_cond_signal(&self->changed);
    bool ends = full && full->is_last;
    for (unsigned turn = 0; !ends && !self->stopping && self->filled - self->emptied == BATCHES;
         turn++)
        await_change(self, turn);
    batch *empty = ends || self->stopping ? NULL : &self->ring[self->filled % BATCHES];
    pthread_mutex_unlock(&self->mutex);

    if (empty) empty->size = 0;
    return empty;
}

static void *fill_batches(void *argument)
{
    read_ahead *self = argument;
    batch *current = swap_filled(self, NULL);
    ahead_row row;

    while (current && self->make(self->context, &row)) {
        size_t size = packed_size(&row);

        if (current->size && current->size + size > current->capacity)
            current = swap_filled(self, current);
        if (!current) break;
        /* Rows point into their batch, so only an empty one may move. */
        if (!current->size)
            current->bytes = cli_reserve(current->bytes, &current->capacity,
                                         size > BATCH_BYTES ? size : BATCH_BYTES, 1);
        pack(current, &row, size);
    }
    if (!current) return NULL;
    current->is_last = true;
    return swap_filled(self, current);
}

static void destroy(read_ahead *self)
{
    for (size_t i = 0; i < BATCHES; i++) free(self->ring[i].bytes);
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->mutex);
    free(self);
}

read_ahead *read_ahead_start(ahead_maker *make, void *context)
{
    read_ahead *self = cli_allocate(1, sizeof *self);

    self->make = make;
    self->context = context;
    pthread_mutex_init(&self->mutex, NULL);
    pthread_cond_init(&self->changed, NULL);
    if (pthread_create(&self->thread, NULL, fill_batches, self) == 0) return self;
    destroy(self);
    return NULL;
}

/* False after the last batch. */
static bool swap_emptied(read_ahead *self)
{
    if (self->next && self->ring[self->emptied % BATCHES].is_last) return false;
    pthread_mutex_lock(&self->mutex);
    self->emptied += self->next != NULL;
    pthread_cond_signal(&self->changed);
    for (unsigned turn = 0; self->filled == self->emptied; turn++) await_change(self, turn);
    pthread_mutex_unlock(&self->mutex);

    const batch *full = &self->ring[self->emptied % BATCHES];
    self->next = full->size ? full->bytes : "";
    self->end = self->next + full->size;
    return true;
}

bool read_ahead_next(read_ahead *self, ahead_row *row)
{
    while (self->next == self->end)
        if (!swap_emptied(self)) return false;
    const size_t *header = (const size_t *)self->next;

    *row = *(const ahead_row *)(header + 1);
    self->next += *header;
    return true;
}

void read_ahead_stop(read_ahead *self)
{
    if (!self) return;
    pthread_mutex_lock(&self->mutex);
    self->stopping = true;
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->mutex);
    pthread_join(self->thread, NULL);
    destroy(self);
}
