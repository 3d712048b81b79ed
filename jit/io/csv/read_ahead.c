/* The two threads pass batches round a ring, and meet only to hand one over. */
#include "jit/io/csv/read_ahead.h"

#include <locale.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

enum { BATCHES = 32, BATCH_BYTES = 128 * 1024, YIELDS_BEFORE_SLEEP = 5000 };

/* Row after row: its size, its read_ahead_row, its values, and their bytes. */
typedef struct batch {
    char *bytes;
    size_t size, capacity;
    bool is_last;
} batch;

struct read_ahead {
    read_ahead_source *make;
    void *context;
    tenon_error *error;
    locale_t locale;
    pthread_t thread;
    batch ring[BATCHES];

    pthread_mutex_t mutex;
    pthread_cond_t changed;
    size_t filled, emptied; /* batches, ever */
    bool stopping;

    const char *next, *end; /* the reader's place in its batch; NULL before the first */
};

static size_t packed_size(const read_ahead_row *row)
{
    size_t size = sizeof(size_t) + sizeof *row + row->count * sizeof *row->values;

    for (size_t i = 0; i < row->count; i++)
        if (row->has_bytes[i] && !row->values[i].null) size += row->values[i].as.text.size;
    return (size + 7) & ~(size_t)7;
}

static void pack(batch *into, const read_ahead_row *row, size_t size)
{
    size_t *header = (size_t *)(into->bytes + into->size);
    read_ahead_row *copy = (read_ahead_row *)(header + 1);
    tenon_value *values = (tenon_value *)(copy + 1);
    char *bytes = (char *)(values + row->count);

    *header = size;
    *copy = (read_ahead_row){row->target, row->count, values, row->has_bytes};
    for (size_t i = 0; i < row->count; i++) {
        values[i] = row->values[i];
        if (!row->has_bytes[i] || values[i].null) continue;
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
    read_ahead_row row;

    uselocale(self->locale);
    while (current && self->make(self->context, &row)) {
        size_t size = packed_size(&row);

        if (current->size && current->size + size > current->capacity)
            current = swap_filled(self, current);
        if (!current) break;
        /* Rows point into their batch, so only an empty one may move. */
        if (!current->size && !JIT_RESERVE(current->bytes, current->capacity,
                                           size > BATCH_BYTES ? size : BATCH_BYTES)) {
            jit_out_of_memory(self->error);
            break;
        }
        pack(current, &row, size);
    }
    if (!current) return NULL;
    current->is_last = true;
    return swap_filled(self, current);
}

read_ahead *read_ahead_start(read_ahead_source *make, void *context, tenon_error *error)
{
    read_ahead *self = malloc(sizeof *self);

    if (!self) return NULL;
    *self = (read_ahead){make,
                         context,
                         error,
                         uselocale((locale_t)0),
                         .mutex = PTHREAD_MUTEX_INITIALIZER,
                         .changed = PTHREAD_COND_INITIALIZER};
    if (pthread_create(&self->thread, NULL, fill_batches, self) == 0) return self;
    free(self);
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

bool read_ahead_next(read_ahead *self, read_ahead_row *row)
{
    while (self->next == self->end)
        if (!swap_emptied(self)) return false;
    const size_t *header = (const size_t *)self->next;

    *row = *(const read_ahead_row *)(header + 1);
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
    for (size_t i = 0; i < BATCHES; i++) free(self->ring[i].bytes);
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->mutex);
    free(self);
}
