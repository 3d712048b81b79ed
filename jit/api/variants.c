/*
 * A statement is prepared without a database, so its first plan rests on guesses. If the planner
 * had a choice, the statement is compiled again with statistics when it first runs, and again
 * whenever:
 *
 * 1. a relation that it reads has grown or shrunk fourfold; or
 * 2. its runs have taken a hundred times as long as planning it does. That catches changes in the
 *    data or the arguments that leave the sizes alone. Each time that the plan comes out the same,
 *    the wait doubles.
 *
 * Each result is a whole statement, a *variant*. Variants are freed only with their statement, so a
 * run that has begun needs no protection. One that has the code of an earlier one is dropped in its
 * favour, so there are only ever a few. One thread plans while the others keep the old plan, and
 * planning is held to a small share of the time, however the sizes swing.
 */
#include "jit/api/variants.h"

#include "jit/base/clock.h"

#include <pthread.h>
#include <stdatomic.h>
#include <tenon/sample.h>

enum { MOST_VARIANTS = 32, SIZE_FACTOR = 4, LEAST_SIZE = 32 };
enum { RUNNING_PER_PLANNING = 100, MOST_DOUBLINGS = 6, FREE_PLANNINGS = 64 };

typedef struct planned_size {
    uint32_t relation;
    _Atomic size_t rows;
} planned_size;

struct jit_variants {
    _Atomic(const tenon_jit_statement *) current; /* NULL until the first run */
    planned_size *sizes;
    size_t size_count;
    _Atomic int64_t patience_ns; /* how much longer it may run before it is planned again */

    pthread_mutex_t lock; /* is held while planning, and guards the rest */
    size_t plannings;
    unsigned doublings;
    uint64_t rest_until_ns;
    size_t count;
    tenon_jit_statement *kept[MOST_VARIANTS];
};

jit_variants *jit_variants_create(arena *memory, const size_list *relations)
{
    planned_size *sizes = ARENA_ARRAY(memory, planned_size, relations->count);
    jit_variants *made = ARENA_NEW(memory, jit_variants);

    LIST_EACH (id, *relations) sizes[id_at].relation = (uint32_t)id;
    made->sizes = sizes;
    made->size_count = relations->count;
    pthread_mutex_init(&made->lock, NULL);
    return made;
}

void jit_variants_destroy(jit_variants *variants)
{
    if (!variants) return;
    for (size_t i = 0; i < variants->count; i++) tenon_jit_statement_free(variants->kept[i]);
    pthread_mutex_destroy(&variants->lock);
}

static size_t size_now(const tenon_connection *conn, const planned_size *size)
{
    size_t rows = tenon_relation_size(conn, size->relation);

    return rows > LEAST_SIZE ? rows : LEAST_SIZE;
}

static bool is_stale(const jit_variants *variants, const tenon_connection *conn)
{
    for (size_t i = 0; i < variants->size_count; i++) {
        size_t then = atomic_load_explicit(&variants->sizes[i].rows, memory_order_relaxed);
        size_t now = size_now(conn, &variants->sizes[i]);

        if (now >= SIZE_FACTOR * then || then >= SIZE_FACTOR * now) return true;
    }
    return atomic_load_explicit(&variants->patience_ns, memory_order_relaxed) < 0;
}

/* Takes `made`, and returns the statement that has its code; or NULL if there is no room for it. */
static const tenon_jit_statement *keep(const tenon_jit_statement *first, tenon_jit_statement *made)
{
    jit_variants *variants = first->variants;
    const tenon_jit_statement *known = first->plan == made->plan ? first : NULL;

    for (size_t i = 0; !known && i < variants->count; i++)
        if (variants->kept[i]->plan == made->plan) known = variants->kept[i];
    if (!known && variants->count < MOST_VARIANTS) return variants->kept[variants->count++] = made;
    tenon_jit_statement_free(made);
    return known;
}

/* Called with the lock. */
static void plan_again(const tenon_jit_statement *statement, tenon_connection *conn,
                       const tenon_value *arguments)
{
    jit_variants *variants = statement->variants;
    uint64_t began_ns = jit_now_ns(), planning_ns = 0;

    if (!is_stale(variants, conn) || began_ns < variants->rest_until_ns) return;
    for (planned_size *size = variants->sizes; size < variants->sizes + variants->size_count;
         size++)
        atomic_store_explicit(&size->rows, size_now(conn, size), memory_order_relaxed);
    tenon_jit_statement *made = jit_compile_variant(statement, conn, arguments, &planning_ns);
    const tenon_jit_statement *best = made ? keep(statement, made) : NULL;
    const tenon_jit_statement *before =
        atomic_load_explicit(&variants->current, memory_order_relaxed);

    if (!best) best = before ? before : statement;
    variants->doublings =
        best != before ? 0 : variants->doublings + (variants->doublings < MOST_DOUBLINGS);
    /* Pairs with the loads in jit_variant_begin. */
    atomic_store_explicit(&variants->current, best, memory_order_release);
    atomic_store_explicit(&variants->patience_ns,
                          (int64_t)(planning_ns * RUNNING_PER_PLANNING << variants->doublings),
                          memory_order_relaxed);
    if (++variants->plannings > FREE_PLANNINGS)
        variants->rest_until_ns = began_ns + planning_ns * RUNNING_PER_PLANNING;
}

const tenon_jit_statement *jit_variant_begin(const tenon_jit_statement *statement,
                                             tenon_connection *conn, const tenon_value *arguments,
                                             uint64_t *began_ns)
{
    jit_variants *variants = statement->variants;
    /* Both loads pair with the store in plan_again. */
    const tenon_jit_statement *current =
        atomic_load_explicit(&variants->current, memory_order_acquire);

    if ((!current || is_stale(variants, conn)) &&
        (current ? pthread_mutex_trylock : pthread_mutex_lock)(&variants->lock) == 0) {
        plan_again(statement, conn, arguments);
        current = atomic_load_explicit(&variants->current, memory_order_acquire);
        pthread_mutex_unlock(&variants->lock);
    }
    *began_ns = jit_coarse_now_ns();
    return current;
}

void jit_variant_end(jit_variants *variants, uint64_t began_ns)
{
    uint64_t took_ns = jit_coarse_now_ns() - began_ns;

    /* Few runs see the coarse clock tick, but those that do stand for the rest. */
    if (took_ns)
        atomic_fetch_sub_explicit(&variants->patience_ns, (int64_t)took_ns, memory_order_relaxed);
}
