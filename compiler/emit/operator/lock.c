#include "compiler/emit/operator/lock.h"

static const data_type ADDRESS = {.kind = TYPE_BIGINT};

void emit_write_intents(emitter *e, const plan_effect *effects)
{
    LIST_EACH (store, e->unit->plan->stores)
        if (store->table && plan_effect_any(&effects[store->number]))
            line(e->out, "TENON_TRY(tenon_intend(conn, %s));", unit_store(e->unit, store)->number);
}

static const char *lock_mode(emitter *e, const sql_query *query)
{
    static const char *const policies[] = {
        [LOCK_WAIT] = "", [LOCK_NOWAIT] = " | TENON_NOWAIT", [LOCK_SKIP] = " | TENON_SKIP_LOCKED"};

    return text(e, "TENON_LOCK_%s%s", query->lock == ROW_LOCK_SHARE ? "SHARE" : "UPDATE",
                policies[query->lock_wait]);
}

static sql_sources locked_sources(emitter *e, const plan_join *join)
{
    sql_sources sources = {0};

    LIST_EACH (level, join->levels)
        if (level->source->locked) LIST_PUSH(e->memory, sources, level->source);
    return sources;
}

void emit_lock_intents(emitter *e, const sql_query *query, const plan_join *join)
{
    sql_sources sources = locked_sources(e, join);

    LIST_EACH (source, sources)
        line(e->out, "TENON_TRY(tenon_intend_locks(conn, %s, %s));",
             unit_store(e->unit, source->store)->number, lock_mode(e, query));
}

sql_columns columns_with_locks(emitter *e, const sql_columns *columns, const plan_join *join)
{
    sql_sources sources = locked_sources(e, join);
    sql_columns all = {0};

    LIST_EACH (column, *columns) LIST_PUSH(e->memory, all, column);
    LIST_EACH (source, sources) {
        LIST_PUSH(e->memory, all,
                  (sql_column){text(e, "%s_record", source->alias), ADDRESS, false});
        LIST_PUSH(e->memory, all, (sql_column){text(e, "%s_row", source->alias), ADDRESS, false});
    }
    return all;
}

c_value *values_with_locks(emitter *e, const c_value *values, size_t count, const plan_join *join)
{
    sql_sources sources = locked_sources(e, join);
    c_value *all = ARENA_ARRAY(e->memory, c_value, count + 2 * sources.count + 1);

    for (size_t i = 0; i < count; i++) all[i] = values[i];
    LIST_EACH (source, sources) {
        const char *image = binding_of(e, source)->image;

        all[count++] = (c_value){text(e, "(int64_t)(uintptr_t)%s.record", image), NULL, ADDRESS};
        all[count++] = (c_value){text(e, "(int64_t)(uintptr_t)%s.row", image), NULL, ADDRESS};
    }
    return all;
}

void emit_row_locks(nest *loops, const sql_query *query, const plan_join *join,
                    const c_value *added)
{
    emitter *e = loops->e;
    sql_sources sources = locked_sources(e, join);

    LIST_EACH (source, sources) {
        const char *locked = local(e, "locked");

        line(e->out, "bool %s;", locked);
        line(e->out,
             "TENON_TRY(tenon_lock_row(conn, %s, (tenon_record *)(uintptr_t)%s, "
             "(const void *)(uintptr_t)%s, %s, &%s));",
             unit_store(e->unit, source->store)->number, added[2 * source_at].value,
             added[2 * source_at + 1].value, lock_mode(e, query), locked);
        if (query->lock_wait == LOCK_SKIP) nest_require(loops, locked);
    }
}
