/* Freeing what no snapshot can reach any more. Nothing here fails: without memory, it leaks. */
#ifndef RUNTIME_MVCC_VERSION_GARBAGE_H
#define RUNTIME_MVCC_VERSION_GARBAGE_H

#include "runtime/mvcc/state/database.h"

typedef enum garbage_kind {
    GARBAGE_BLOCK,   /* `pointer`, of `keys` bytes */
    GARBAGE_VERSION, /* `pointer`, a version of `record`; it takes its entries in `keys` along */
    GARBAGE_VACANCY, /* the place of the inner version of `record`, which is not in use */
    GARBAGE_MOVED,   /* `pointer`, a list of the versions that have filled some vacancies */
    GARBAGE_RECORD,  /* `record`, to which no entry leads */
    GARBAGE_ERA,     /* nothing: it falls due when the transactions of a past era have ended */
} garbage_kind;

typedef struct garbage {
    void *pointer;
    tenon_record *record;
    uint64_t keys;
    uint32_t relation;
    uint8_t kind;
    bool owns_texts;
    bool holds_record; /* it accounts for one of the record's holds */
} garbage;

enum { GARBAGE_BATCH_ITEMS = 255 };

typedef struct garbage_batch {
    struct garbage_batch *next;
    uint64_t stamp; /* it can go once no snapshot is older */
    era *era;       /* which it holds */
    size_t count, done;
    garbage items[GARBAGE_BATCH_ITEMS];
} garbage_batch;

static inline const tenon_relation *garbage_relation(const connection *self, const garbage *item)
{
    return common_relation(stored_of(self->db, item->relation));
}

bool garbage_open_batch(connection *self);

static inline void garbage_add(connection *self, garbage item)
{
    garbage_batch *batch = self->garbage.open;

    if (TENON_UNLIKELY(!batch || batch->count == GARBAGE_BATCH_ITEMS)) {
        if (!garbage_open_batch(self)) return;
        batch = self->garbage.open;
    }
    batch->items[batch->count++] = item;
}

/* Frees `block` once every transaction that is running now has ended. */
void garbage_retire(connection *self, void *block, size_t size);

/* Frees a fair share, at the end of a transaction that made `writes` and is still pinned. */
void garbage_collect(connection *self, size_t writes);

/* The same, but frees all that it can of what is there now, and leaves the rest to the others. */
void garbage_sweep(connection *self);

/*
 * For a transaction that has moved on to a later snapshot, and points to nothing from before that:
 * frees what it no longer holds back. Returns how many items those were.
 */
size_t garbage_sweep_behind(connection *self);

/* If much has piled up behind idle transactions, frees what they do not need. Call it pinned. */
void garbage_thin(connection *self);

/* From now until it ends, the transaction's garbage is only what it undoes or supersedes. */
void garbage_expect_discards(connection *self);

/* Frees what it can of that. The transaction is between two steps, and points to none of it. */
void garbage_free_discards(connection *self);

/* No other transaction or subscriber needs anything from before this time. */
uint64_t garbage_oldest_snapshot(const connection *self);

/* Leaves the connection's garbage to the others. */
void garbage_abandon(connection *self);

#endif
