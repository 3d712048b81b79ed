/* A prepared transaction, as the files of this folder share it. */
#ifndef RUNTIME_SERVICES_PREPARED_ENTRY_H
#define RUNTIME_SERVICES_PREPARED_ENTRY_H

#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/services/prepared/prepared.h"

enum { PREPARED_ID_SIZE = 200, PREPARED_MOST = 1024 };

/* A range of an index that was read. Its bounds are those of tenon_seek. */
typedef struct hold {
    uint32_t index;
    tree_key low, high;
    tenon_filter filter; /* or NULL */
    const tenon_value *values;
    const struct time_zone *zone;
    const tenon_relation *edition; /* for which the filter was compiled; it may have been freed */
} hold;

typedef struct prepared {
    struct prepared *next;
    char id[PREPARED_ID_SIZE];
    int64_t time_us;
    int level;
    uint32_t owner; /* the role that prepared it, or 0 */
    bool listed;
    bool redoes_views;             /* when it commits; see restore.c */
    transaction_mark before_views; /* if it was restored */
    connection *holder;            /* owns its writes and locks; NULL until it has been restored */
    byte_buffer holds;   /* of `hold`, with their bounds in the holder's transaction memory */
    tenon_region values; /* of the holds' filters */
    byte_buffer record;  /* the data of its RECORD_PREPARE; empty in memory only */
} prepared;

/* ---- list.c. Those that look at the list or change it need its turn. ---- */

prepared *prepared_find(const tenon_db *db, const char *id);
void prepared_link(tenon_db *db, prepared *entry);
void prepared_unlink(tenon_db *db, prepared *entry); /* if it is listed */

/* Gives the entry a holder, with a transaction that has done nothing yet. */
tenon_status prepared_connect(tenon_db *db, prepared *entry);

/* Lets the holder's snapshot go. */
void prepared_park(prepared *entry);

/* Rolls back what the holder still has, and wakes its waiters. NULL is ignored. */
void prepared_discard(tenon_db *db, prepared *entry);

/* Gives the holder the lock `modes`, whoever else has them. */
tenon_status prepared_grant(connection *holder, lock_target target, unsigned modes);

/* ---- holds.c. Those that return bool give false without memory. ---- */

static inline size_t holds_count(const prepared *entry)
{
    return entry->holds.size / sizeof(hold);
}

bool holds_add(prepared *entry, hold range); /* copies its bounds */
void holds_sort(prepared *entry);
bool holds_take_reads(prepared *entry, connection *reader);

/* Whether `self`, about to become `entry`, and each one in the list can commit in either order. */
tenon_status holds_check_newcomer(connection *self, const prepared *entry);

/* ---- restore.c ---- */

/* Replaces the holder's changes to views by those that follow from the latest committed rows. */
tenon_status prepared_redo_views(prepared *entry);

/* ---- record.c ---- */

typedef enum prepared_item {
    ITEM_TABLE_LOCK = 1,
    ITEM_ROW_LOCK,
    ITEM_TOUCHED_ROW,
    ITEM_READ,
    ITEM_OWNER,
} prepared_item;

typedef struct prepared_record {
    byte_reader changes, items;
    int64_t time_us;
    uint64_t level, fingerprint, abi_version;
} prepared_record;

/* Of the writes of `writer`, and the entry's locks and holds. False without memory. */
bool prepared_encode(prepared *entry, connection *writer);

/* What the ids of relations in a record depend on; 0 if only those of tables mean anything. */
uint64_t prepared_fingerprint(const connection *self);

/* False if the entry's record is malformed. */
bool prepared_decode(const prepared *entry, prepared_record *parts);

#endif
