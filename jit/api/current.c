/*
 * A statement follows the schema and the search path. Where its own code no longer serves, it is
 * compiled again, and keeps that *successor* until that does not serve either.
 */
#include "jit/api/statement.h"

#include "compiler/parse/path.h"
#include "jit/api/late.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <tenon/isolation.h>
#include <tenon/state.h>

bool jit_serves(const tenon_jit_statement *statement, const tenon_connection *conn)
{
    return needs_are_met(statement->needs, jit_version_on(statement->jit, conn)) &&
           (statement->is_call ||
            sql_same_path(statement->source.search_path, tenon_search_path(conn)));
}

const jit_scan *jit_find_young(const tenon_jit_statement *statement, const tenon_connection *conn)
{
    for (size_t i = 0; i < statement->scan_count; i++)
        if (tenon_is_young(conn, statement->scans[i].index)) return &statement->scans[i];
    return NULL;
}

void jit_before_caching(const tenon_jit_statement *statement)
{
    enum { VERSIONS_PER_SWEEP = 32 };
    tenon_jit *jit = statement->jit;
    uint64_t number = statement->version->number;

    /* Threads that race here only move a sweep. */
    if (number <= atomic_load_explicit(&jit->cached_version, memory_order_relaxed)) return;
    atomic_store_explicit(&jit->cached_version, number, memory_order_relaxed);
    uint64_t earlier =
        atomic_fetch_add_explicit(&jit->cached_version_count, 1, memory_order_relaxed);

    if ((earlier + 1) % VERSIONS_PER_SWEEP) return;
    jit_shapes_sweep(jit->templates);
    jit_free_late(jit);
}

/* ---- Successors ---- */

tenon_jit_statement *jit_statement_hold(tenon_jit_statement *statement)
{
    if (statement) atomic_fetch_add_explicit(&statement->sharers, 1, memory_order_relaxed);
    return statement;
}

/* Gives the successor, held, or NULL. With `next`, that takes its place. */
static tenon_jit_statement *swap_successor(const tenon_jit_statement *statement,
                                           tenon_jit_statement *next)
{
    tenon_jit_statement *self = (tenon_jit_statement *)statement;

    /* Pairs with the store below. */
    while (atomic_exchange_explicit(&self->is_swapping, true, memory_order_acquire)) sched_yield();
    tenon_jit_statement *found = self->successor;

    if (next) self->successor = next;
    jit_statement_hold(self->successor);
    atomic_store_explicit(&self->is_swapping, false, memory_order_release);
    return found;
}

static bool same_columns(const jit_column *a, size_t a_count, const jit_column *b, size_t b_count)
{
    if (a_count != b_count) return false;
    for (size_t i = 0; i < a_count; i++)
        if (!type_equal(jit_data_type(a[i].shown.type), jit_data_type(b[i].shown.type)) ||
            strcmp(a[i].shown.name, b[i].shown.name) != 0 ||
            !same_columns(a[i].fields, a[i].shown.field_count, b[i].fields, b[i].shown.field_count))
            return false;
    return true;
}

static bool same_parameters(const tenon_jit_statement *a, const tenon_jit_statement *b)
{
    return same_columns(a->parameters, a->parameter_count, b->parameters, b->parameter_count);
}

/* The caller has laid its arguments out for the types that they had at first. */
static tenon_status compile_with_kinds(const tenon_jit_statement *first, jit_renewal renewal,
                                       tenon_jit_statement **made, tenon_error *error)
{
    char *kinds = calloc(first->parameter_count + 1, 1);

    *made = NULL;
    if (!kinds) return jit_out_of_memory(error);
    for (size_t i = 0; i < first->parameter_count; i++)
        kinds[i] = (char)first->parameters[i].shown.type.kind;
    renewal.source.parameter_kinds = kinds;
    tenon_status status = jit_compile_again(first, &renewal, made, error);

    free(kinds);
    return status;
}

/* Compiles a statement again, and refuses it if its parameters or its columns would change. */
static tenon_status jit_renew(const tenon_jit_statement *first, const jit_renewal *renewal,
                              tenon_jit_statement **made, tenon_error *error)
{
    TENON_TRY(jit_compile_again(first, renewal, made, error));
    if (!first->is_call && !same_parameters(first, *made)) {
        tenon_jit_statement_free(*made);
        TENON_TRY(compile_with_kinds(first, *renewal, made, error));
    }
    bool has_parameters = same_parameters(first, *made);

    if (has_parameters &&
        same_columns(first->columns, first->column_count, (*made)->columns, (*made)->column_count))
        return TENON_OK;
    tenon_jit_statement_free(*made);
    *made = NULL;
    return tenon_error_set(error, TENON_FEATURE_NOT_SUPPORTED, "cached plan must not change %s",
                           has_parameters ? "result type" : "parameter types");
}

static jit_renewal renewal_for(const tenon_jit_statement *first, const tenon_connection *conn)
{
    jit_renewal renewal = {jit_version_on(first->jit, conn), first->source, NULL};

    if (!first->is_call) renewal.source.search_path = tenon_search_path(conn);
    return renewal;
}

tenon_status jit_find_successor(const tenon_jit_statement *first, tenon_connection *conn,
                                tenon_jit_statement **successor)
{
    tenon_error error;

    *successor = swap_successor(first, NULL);
    if (*successor && jit_serves(*successor, conn)) return TENON_OK;
    tenon_jit_statement_free(*successor);
    jit_renewal renewal = renewal_for(first, conn);

    if (jit_renew(first, &renewal, successor, &error) != TENON_OK) return jit_refuse(conn, &error);
    tenon_jit_statement_free(swap_successor(first, *successor));
    return TENON_OK;
}

tenon_status jit_avoid_young(const tenon_jit_statement *first, tenon_connection *conn,
                             tenon_jit_statement **made)
{
    jit_renewal renewal = renewal_for(first, conn);
    tenon_error error;

    renewal.reader = conn;
    if (jit_renew(first, &renewal, made, &error) != TENON_OK) return jit_refuse(conn, &error);
    const jit_scan *young = jit_find_young(*made, conn);

    return young ? tenon_note_error(conn, tenon_refuse_young(conn, young->relation)) : TENON_OK;
}
