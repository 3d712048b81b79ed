/*
 * Some constructs double what is planned or emitted at each level of nesting: full joins, `not in`,
 * joins of unions. All such work allocates, so one bound on memory stops every kind of it.
 */
#include "compiler/planner/planner.h"

enum { BASE_MIB = 256, MOST_MIB = 4096, BYTES_PER_BYTE = 512 };

bool budget_run(arena *memory, const sql_text *text, diagnostics *found,
                void (*work)(void *context), void *context)
{
    size_t mib = BASE_MIB + (text->size * BYTES_PER_BYTE >> 20);

    if (mib > MOST_MIB) mib = MOST_MIB;
    if (arena_within(memory, mib << 20, work, context)) return true;
    diagnose_sql(found, text, 0, "54001", "this is too complex to compile in %zu MiB", mib)->hint =
        "split it, or move its inner joins and subqueries into views";
    return false;
}
