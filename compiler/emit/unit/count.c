/* The counters of `explain analyze`. Any other unit has no `counters`, and gets no code for them.
 */
#include "compiler/emit/unit/unit.h"

const char *count_place(const unit *self, const plan_node *node, bool of_rows)
{
    size_t number = *map_find_by(self->counters, &MAP_ADDRESSES, node);

    return text(self, "TENON_FIXED_COUNTS + %zu", 2 * number + of_rows);
}

void count_run(emitter *e, const plan_node *node)
{
    report_counters *counters = e->unit->counters;

    if (!counters) return;
    size_t known = counters->count, *number = map_add_by(e->memory, counters, &MAP_ADDRESSES, node);

    if (counters->count > known) *number = known;
    line(e->out, "conn->counts[%s]++;", count_place(e->unit, node, false));
}

void count_rows(emitter *e, const plan_node *node, const char *rows)
{
    if (e->unit->counters)
        line(e->out, "conn->counts[%s] += (uint64_t)%s;", count_place(e->unit, node, true), rows);
}
