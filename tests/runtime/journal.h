/* Driving journal.lua, and telling whether a database holds a whole number of its steps. */
#ifndef TESTS_RUNTIME_JOURNAL_H
#define TESTS_RUNTIME_JOURNAL_H

#include "runtime/base/bytes/checksum.h"
#include "runtime/storage/row/row.h"
#include "tests/runtime/planned.h"

#include "journal_plans.h"
#include "runtime/mvcc/state/database.h"

/* What the application has been told. */
typedef struct journal_promises {
    _Atomic int64_t steps;  /* are durable */
    _Atomic int64_t ticket; /* the greatest identity that it has seen */
} journal_promises;

static inline void journal_raise(_Atomic int64_t *greatest, int64_t value)
{
    int64_t seen = *greatest;

    while (seen < value && !atomic_compare_exchange_weak(greatest, &seen, value)) continue;
}

/* Leaves `*steps` alone after a failure. */
static inline tenon_status journal_advance(tenon_connection *conn, journal_promises *told,
                                           int64_t *steps)
{
    journal_plans_advance_result result;

    TENON_TRY(journal_plans_advance(conn, &result));
    journal_raise(&told->ticket, result.rows->ticket);
    *steps = result.rows->steps;
    return TENON_OK;
}

/* -1 after a failure. */
static inline int64_t journal_steps(tenon_connection *conn)
{
    journal_plans_steps_result result;

    return journal_plans_steps(conn, &result) == TENON_OK ? result.rows->steps : -1;
}

static inline uint32_t journal_hash_row(const tenon_relation *relation, const void *row)
{
    uint32_t hash = checksum(0, relation->name, strlen(relation->name));

    for (uint32_t i = strcmp(relation->name, "ticket") == 0; i < relation->shown_count; i++) {
        tenon_value value = row_get(&relation->row.fields[i], row);
        char text[1024];
        size_t size = tenon_value_format(relation->row.fields[i].type, &value, text, sizeof text);

        hash = checksum(hash + value.null, text, size + 1);
    }
    return hash;
}

static inline tenon_status journal_hash_body(tenon_connection *conn, const void *sum)
{
    const tenon_relation *relation = journal_plans_program.relations;
    uint64_t *hash = (uint64_t *)sum;

    for (; relation->kind == TENON_RELATION_TABLE; relation++) {
        tenon_cursor cursor;
        tenon_image image;

        tenon_seek(conn, &cursor, relation->first_index, NULL, 0, NULL, 0, false, 0);
        while (tenon_next_row(conn, &cursor, TENON_NOW, &image))
            *hash += journal_hash_row(relation, image.row);
    }
    return TENON_OK;
}

/* In the open transaction. */
static inline uint64_t journal_hash_tables(tenon_connection *conn)
{
    static const tenon_routine routine = {.name = "hash"};
    uint64_t hash = 0;

    assert_int_equal(tenon_run(conn, &routine, journal_hash_body, &hash, NULL), TENON_OK);
    return hash;
}

static inline uint64_t journal_hash(tenon_connection *conn)
{
    assert_int_equal(tenon_begin(conn, TENON_READ_ONLY), TENON_OK);
    uint64_t hash = journal_hash_tables(conn);
    tenon_rollback(conn);
    return hash;
}

/* A database in memory after `steps`. */
static inline tenon_db *journal_model(int64_t steps, tenon_connection **conn)
{
    tenon_db *db;

    assert_int_equal(tenon_open(&journal_plans_program, NULL, &db, NULL), TENON_OK);
    assert_int_equal(tenon_connect(db, conn), TENON_OK);
    while (steps--) assert_int_equal(journal_plans_advance(*conn, NULL), TENON_OK);
    return db;
}

static inline uint64_t journal_expected_hash(int64_t steps)
{
    static uint64_t known[64];
    tenon_connection *conn;

    if (steps < 64 && known[steps]) return known[steps];
    tenon_db *model = journal_model(steps, &conn);
    uint64_t hash = journal_hash(conn);
    tenon_close(model);
    if (steps < 64) known[steps] = hash;
    return hash;
}

/* What is wrong with a database that has just been opened, or NULL. */
static inline const char *journal_fault(tenon_connection *conn, int64_t promised_steps)
{
    int64_t steps = journal_steps(conn);

    if (steps < promised_steps) return "an acknowledged commit is lost";
    if (journal_hash(conn) != journal_expected_hash(steps)) return "a transaction is partial";
    return tenon_verify(conn) == TENON_OK ? NULL : "the verifier fails";
}

#endif
