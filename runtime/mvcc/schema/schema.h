/* The schema of an open database, and how connections and revisions share it. */
#ifndef RUNTIME_MVCC_SCHEMA_SCHEMA_H
#define RUNTIME_MVCC_SCHEMA_SCHEMA_H

#include "runtime/mvcc/state/database.h"

/* ---- ids.c ---- */

/* Takes the ids of a whole program, in a new database. False without memory. */
bool ids_take_program(tenon_db *db, const tenon_program *program);
void ids_free(tenon_db *db);

/* Lengthens the arrays to hold every id that has been taken. False without memory. */
bool ids_fit_arrays(tenon_db *db, schema_arrays *arrays);
void ids_free_arrays(schema_arrays *arrays);

/* A copy of `*array` with room for `count` items, of which the new ones are zero. */
bool ids_lengthen(void *array, size_t former, size_t count, size_t size);

/* ---- edition.c. Those that make something give NULL without memory. ---- */

/* It takes over the storage of `previous`, unless that is NULL, and its indexes of the same ids. */
relation_edition *edition_create(tenon_db *db, heap_cache *memory, uint32_t id,
                                 const tenon_relation *declared, relation_edition *previous);
sequence_edition *edition_create_sequence(tenon_db *db, uint32_t id, const tenon_sequence *declared,
                                          sequence_edition *previous);

/* The bits of the indexes of `edition` that `other`, which may be NULL, lacks. */
uint64_t edition_indexes_beyond(const relation_edition *edition, const relation_edition *other);

void edition_make_common(const relation_edition *edition);

/* Each frees a retired edition, with what ends with it. Without `self`, the heap is gone. */
void edition_free(tenon_db *db, connection *self, relation_edition *edition);
void edition_free_sequence(tenon_db *db, sequence_edition *edition);

void edition_release_stage(staged_revision *stage);

/* ---- era.c ---- */

/* Gives a new database the relations and sequences of `program`, which it takes. */
bool schema_open(tenon_db *db, const tenon_program *program, heap_cache *memory);
void schema_close(tenon_db *db); /* once its connections are gone */

/* The JIT that is attached to the database's program, or NULL. */
tenon_keeper *schema_keeper(tenon_db *db);

held_program *schema_hold_program(const tenon_program *program); /* NULL without memory */
void schema_release_program(tenon_db *db, held_program *held);   /* NULL is ignored */

/*
 * With the mutex: ends the present era, with what has been retired to it, and starts the
 * connection's `next_era`.
 */
void era_advance(connection *self);

/* At the end of a transaction that is still pinned: frees what no one can use any more. */
void era_reclaim(connection *self);

/* ---- follow.c ---- */

/* Whether the connection has the latest schema, and had it when it took its snapshot. */
static inline bool schema_is_current(const connection *self)
{
    /* Pairs with schema_begin_commit, which comes before the commit takes its stamp. */
    return atomic_load(&self->db->clock.era) ==
           atomic_load_explicit(&self->schema.checked, memory_order_relaxed);
}

/* For one that is not current: whether its schema is still the latest, as of its snapshot. */
bool schema_is_still_latest(connection *self);

/*
 * Takes up the latest committed schema, under the connection's own revisions. It is pinned, or is
 * new. It fails only without memory, and then keeps what it had.
 */
tenon_status schema_follow(connection *self);

/* With the mutex: takes from `idle` all that holds its era. `self` may be the same connection. */
void schema_evict(connection *self, connection *idle);

/* garbage_abandon for a connection between transactions, which another may be evicting. */
void schema_abandon_garbage(connection *self);

/* Makes room in the connection for every id that has been taken. False without memory. */
bool schema_fit_connection(connection *self);

/* Makes `program` the connection's own, or for NULL, its base. False without memory. */
bool schema_use_program(connection *self, const tenon_program *program);

/* The program after some of the connection's revisions. NULL without memory. */
const tenon_program *schema_combine(connection *self, bool with_temporary);

/* Gives `sampler`, which is pinned, the schema of `owner`. False if that is not the latest. */
bool schema_share(connection *sampler, const connection *owner);

staged_revision *schema_reverse_stages(staged_revision *stage); /* returns the list's new start */

void schema_release_programs(connection *self); /* those that it has replaced */
void schema_disconnect(connection *self);

/* ---- stage.c ---- */

/* Makes the revision's editions, and lets the connection see them. It takes the revision. */
tenon_status schema_stage(connection *self, tenon_revision *revision);
void schema_refuse(connection *self, tenon_revision *revision); /* in place of that */

/* Around the commit of a transaction with revisions. One of the last two follows the first. */
tenon_status schema_begin_commit(connection *self);
void schema_show_commit(connection *self); /* just before it takes its stamp */
void schema_cancel_commit(connection *self);
void schema_publish(connection *self); /* once it is decided */

/* Retires what a transaction has staged and undone, as it ends. */
void schema_end_transaction(connection *self);

/* Retires the connection's temporary objects. */
void schema_drop_temporary(connection *self);

/* As its database closes, which frees what this retires. */
void schema_close_connection(connection *self);

#endif
