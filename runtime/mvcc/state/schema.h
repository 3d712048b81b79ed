/*
 * What a database and its connections keep of the schema. mvcc/schema/era.c has the rules.
 *
 * What is *stored* for a relation, an index or a sequence lasts from its creation until it is
 * dropped. An *edition* joins that to one description of it, and never changes.
 */
#ifndef RUNTIME_MVCC_STATE_SCHEMA_H
#define RUNTIME_MVCC_STATE_SCHEMA_H

#include "runtime/mvcc/state/hooks.h"
#include "runtime/storage/row/row.h"

#include <tenon/schema.h>

enum { SCHEMA_INDEX_BITS = 64 };

/* Each id has one of these for the life of the database, and its next relation uses it again. */
typedef struct stored_relation {
    record_pages records;
    alignas(CACHE_LINE) _Atomic size_t rows_when_grown; /* see version/shrink.c */

    alignas(CACHE_LINE) _Atomic uint32_t guard; /* see lock/table.c */
    _Atomic uint32_t subscribers;
    atomic_bool omits_tuples;            /* see exec/view/omit.c */
    atomic_bool is_dropped;              /* so its garbage need not be tidied */
    _Atomic(const connection *) dropper; /* whose open transaction no longer has it */
    bool is_temporary;
    /* The latest committed edition, or else the first. It serves whoever may not know the id. */
    _Atomic(const struct relation_edition *) common;
    _Atomic uint64_t bits_taken; /* by its indexes, and by dropped ones that garbage may name */
    _Atomic(const stored_index *) by_bit[SCHEMA_INDEX_BITS];
} stored_relation;

/* What editions of either kind have in common. */
typedef struct edition_links {
    struct staged_revision *owner; /* of the descriptors; NULL for those of a whole program */
    uint32_t id;
    bool is_staged;
    bool ends_storage; /* once it is retired */
} edition_links;

typedef struct relation_edition {
    tenon_relation declared; /* first, so that a pointer to it is one to this */
    stored_relation *stored;
    uint64_t all_indexes;        /* their bits */
    struct group_layout *groups; /* of a commuting view */
    struct logged_table *logged; /* of a table in a directory */
    edition_links links;
    struct relation_edition *previous; /* while it is staged… */
    const uint16_t *sources;           /* …with these from its tenon_relation_change */
    struct relation_edition *next;     /* among a connection's temporary ones, or retired ones */
    uint64_t ending_indexes;           /* the bits of those that go with it, once it is retired */
    stored_index indexes[];
} relation_edition;

/* How far a sequence may count. See log/sequence.c. */
typedef struct id_reserve {
    _Atomic uint64_t unchecked; /* values up to here need no look at the rest */
    uint64_t granted;           /* by a durable record */
    uint64_t requested;         /* by the record at `position` */
    uint64_t position, step;
    uint32_t key[2]; /* which names it in records */
} id_reserve;

typedef struct stored_sequence {
    alignas(CACHE_LINE) _Atomic uint64_t counter;
    atomic_bool is_frozen; /* a revision is replacing it */
    alignas(CACHE_LINE) id_reserve reserve;
    uint64_t serial; /* no other has had it */
    _Atomic(const connection *) dropper;
    bool is_temporary;
    bool is_private; /* temporary or uncommitted, so the log has not heard of it */
} stored_sequence;

typedef struct sequence_edition {
    tenon_sequence declared; /* first, as above */
    stored_sequence *stored;
    edition_links links;
    struct sequence_edition *previous, *next;
} sequence_edition;

typedef struct held_program {
    const tenon_program *program;
    _Atomic size_t holds;
    struct held_program *next; /* in a list of those that a transaction has replaced */
} held_program;

/* A revision that a transaction has made. Its editions keep it after that has ended. */
typedef struct staged_revision {
    tenon_revision *revision;
    struct staged_revision *earlier;
    _Atomic size_t holds;
    uint64_t step_serial;
    bool is_undone;
    /* For each of the revision's changes: the edition that it has made, or the one that it drops.
     */
    relation_edition **relations;
    sequence_edition **sequences;
} staged_revision;

/* The time between two changes. What its end has retired is freed with it. */
typedef struct era {
    _Atomic size_t holds; /* by connections and batches of garbage */
    uint64_t number, ended_at;
    struct era *next;
    relation_edition *relations;
    sequence_edition *sequences;
    held_program *program;
} era;

/* Arrays by id, with NULL where nothing has one. */
typedef struct schema_arrays {
    relation_edition **relations;
    stored_index **indexes;
    sequence_edition **sequences;
    uint32_t limits[TENON_ID_KINDS]; /* their lengths */
    bool has_assertions;             /* or has had */
} schema_arrays;

typedef struct id_pool {
    uint32_t next;
    byte_buffer returned; /* of uint32_t, with room for all that have been taken */
} id_pool;

typedef struct database_schema {
    _Atomic(era *) era;
    _Atomic(stored_relation **) stored; /* by id; see ids.c */
    const tenon_program *origin;
    _Atomic size_t revisers;     /* the open transactions that have staged a revision */
    atomic_bool has_program_ids; /* each table's logged id is its id, as `origin` has it */
    tenon_keeper *keeper;        /* once it has been needed */

    platform_mutex mutex; /* guards the rest, and the stores to the above */
    schema_arrays committed;
    held_program *program;
    held_program *opened; /* the first, which has the descriptors of the first editions */
    era *oldest;
    bool is_reclaiming;
    const connection *changer; /* that is committing a revision */

    platform_mutex id_mutex; /* guards these and `keeper`, and is taken after any other */
    uint64_t sequence_serial;
    id_pool ids[TENON_ID_KINDS];
    byte_buffer outgrown; /* the former arrays of `stored` */

    platform_mutex turn; /* held while a revision commits, and taken before any other */
} database_schema;

/* Whether it is one of the procedures that were compiled ahead of time. */
static inline bool schema_origin_has(const database_schema *schema, const tenon_routine *routine)
{
    return (uintptr_t)routine - (uintptr_t)schema->origin->procedures <
           schema->origin->procedure_count * sizeof *routine;
}

typedef struct connection_schema {
    schema_arrays arrays; /* the committed ones, with the connection's own on top */
    /* Its era while it has nothing to do about the schema, for a comparison with the clock's. */
    _Atomic(const era *) checked;
    era *era; /* NULL once it has been evicted */
    const tenon_program *program;
    bool is_revised;   /* that is not the database's origin */
    bool is_fixed;     /* its transaction keeps the schema that it has */
    bool is_outdated;  /* `program` has a revision that has been undone */
    atomic_bool stays; /* it holds a prepared transaction, and may not be evicted */
    held_program *base, *own, *replaced;

    staged_revision *staged; /* the latest first */
    staged_revision *kept;   /* the committed temporary ones that still matter, likewise */
    relation_edition *temporary_relations;
    sequence_edition *temporary_sequences;
    era *next_era,
        *last_era; /* for the transaction's end and the connection's, which cannot fail */
    held_program *committing;     /* what its commit is about to publish */
    struct tenon_spool *standins; /* see version_standin */
} connection_schema;

static inline const relation_edition *edition_of(const tenon_relation *relation)
{
    return (const relation_edition *)relation;
}

static inline void edition_enter(schema_arrays *arrays, relation_edition *edition)
{
    arrays->relations[edition->links.id] = edition;
    arrays->has_assertions |= edition->declared.assertion;
    for (uint32_t i = 0; i < edition->declared.index_count; i++)
        arrays->indexes[edition->indexes[i].declared->id] = &edition->indexes[i];
}

/* What the sequence's counter is while `value` comes next; see transaction/sequence.h. */
static inline uint64_t sequence_place_of(const tenon_sequence *sequence, int64_t value)
{
    return sequence->increment > 0 ? (uint64_t)value - (uint64_t)sequence->min
                                   : (uint64_t)sequence->max - (uint64_t)value;
}

#endif
