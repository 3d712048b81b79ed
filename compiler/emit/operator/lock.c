/* The locks of `for update` and `for share`: first their tables' intent locks, then each row's. */
#include "compiler/emit/operator/operator.h"

static const data_type ADDRESS = {.kind = TYPE_BIGINT};

static const char *lock_mode(emitter *e, const plan_lock *lock)
{
    static const char *const policies[] = {
        [LOCK_WAIT] = "", [LOCK_NOWAIT] = " | TENON_NOWAIT", [LOCK_SKIP] = " | TENON_SKIP_LOCKED"};

    return text(e, "TENON_LOCK_%s%s", lock->strength == ROW_LOCK_SHARE ? "SHARE" : "UPDATE",
                policies[lock->wait]);
}

c_value *open_table_locks(nest *loops, const plan_node *node)
{
    emitter *e = loops->e;

    LIST_EACH (source, node->lock.sources)
        line(e->out, "TENON_TRY(tenon_intend_locks(conn, %s, %s));",
             relation_id(e, source->relation), lock_mode(e, &node->lock));
    return open_operator(loops, node->input);
}

c_value *values_with_addresses(emitter *e, const c_value *values, size_t count,
                               const sql_sources *sources)
{
    c_value *all = ARENA_ARRAY(e->memory, c_value, count + 2 * sources->count + 1);

    for (size_t i = 0; i < count; i++) all[i] = values[i];
    LIST_EACH (source, *sources) {
        const char *image = binding_of(e, source)->image;

        all[count++] = c_variable(text(e, "(int64_t)(uintptr_t)%s.record", image), NULL, ADDRESS);
        all[count++] = c_variable(text(e, "(int64_t)(uintptr_t)%s.row", image), NULL, ADDRESS);
    }
    return all;
}

c_value *open_row_locks(nest *loops, const plan_node *node)
{
    emitter *e = loops->e;
    c_value *values = open_operator(loops, node->input);
    /* After a sort the scans have ended, so it carries the addresses. */
    const c_value *added = node->input->kind == PLAN_SORT
                               ? values + node->input->sort.columns.count
                               : values_with_addresses(e, NULL, 0, &node->lock.sources);

    LIST_EACH (source, node->lock.sources) {
        const char *locked = local(e, "locked");

        line(e->out, "bool %s;", locked);
        line(e->out,
             "TENON_TRY(tenon_lock_row(conn, %s, (tenon_record *)(uintptr_t)%s, "
             "(const void *)(uintptr_t)%s, %s, &%s));",
             relation_id(e, source->relation), added[2 * source_at].value,
             added[2 * source_at + 1].value, lock_mode(e, &node->lock), locked);
        if (node->lock.wait == LOCK_SKIP) nest_require(loops, locked);
    }
    return values;
}
