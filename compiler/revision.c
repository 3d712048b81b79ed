#include "compiler/revision.h"

#include "compiler/bind/bind.h"
#include "compiler/emit/program/program.h"
#include "compiler/functions/function.h"
#include "compiler/link.h"
#include "compiler/planner/planner.h"

static planner quiet_planner(arena *memory, const compiler_schema *schema)
{
    return planner_create(memory, schema, ARENA_MAKE(memory, diagnostics, .memory = memory));
}

static const char *finish(unit *owner, const char *body)
{
    return native_unit(owner, describe_routine(owner, "task", body, NULL, NULL, "0", true));
}

const char *compiler_storage(arena *memory, const compiler_schema *schema,
                             const plan_relations *relations, const plan_sequences *sequences)
{
    unit *owner = link_unit(memory, schema);

    emit_storage(owner, "tenon_unit", relations, sequences);
    return native_unit(owner, NULL);
}

bool compiler_convert(arena *memory, const compiler_schema *schema, plan_conversion *conversion,
                      const size_t *sources, const sql_text *fills, diagnostics *found)
{
    const plan_relation *before = conversion->before, *now = conversion->now;
    sql_columns shown = {before->columns.items, before->shown_count, 0};
    sql_source *row = conversion->row = tree_source(memory, SOURCE_ROW, before->name, shown);
    size_t errors = found->error_count;

    LIST_EACH (column, now->table->declared->columns) {
        sql_expr *value = now->table->defaults.items[column_at];
        size_t source = sources[column_at];

        if (column->generated.text) continue;
        if (fills[column_at].text || source != PLAN_NONE)
            value = sql_bind_fill(memory, schema->plan->bound, row, source, &fills[column_at],
                                  column, NULL, found);
        LIST_PUSH(memory, conversion->set, (sql_assignment){column_at, value});
    }
    row->columns = before->columns;
    if (plan_has_row_id(before) && plan_has_row_id(now))
        LIST_PUSH(
            memory, conversion->set,
            (sql_assignment){now->shown_count, sql_column_of(memory, row, before->shown_count)});
    return found->error_count == errors;
}

const char *compiler_task(arena *memory, const compiler_schema *schema,
                          const plan_revision *revision, plan_task task)
{
    unit *owner = link_unit(memory, schema);
    planner quiet = quiet_planner(memory, schema);

    if (task == TASK_CONVERT)
        return revision->conversions.count ? finish(owner, emit_conversions(owner, revision))
                                           : NULL;
    const plan_service *service = planner_task(&quiet, revision, task);

    return service ? finish(owner, emit_service(owner, service)) : NULL;
}

const char *compiler_values(arena *memory, const compiler_schema *schema, const sql_exprs *values)
{
    unit *owner = link_unit(memory, schema);
    sql_typing typing = {memory, ARENA_MAKE(memory, diagnostics, .memory = memory), .last = NULL};
    sql_exprs shown = {0};

    LIST_EACH (value, *values)
        LIST_PUSH(memory, shown,
                  type_is_encoded(value->type)
                      ? sql_cast(&typing, value, PLAIN_TYPE(TYPE_TEXT), CAST_EXPLICIT, NULL)
                      : value);
    return finish(owner, emit_boxed_values(owner, &shown));
}

const char *compiler_deferred_checks(arena *memory, const compiler_schema *schema, size_t relation)
{
    planner quiet = quiet_planner(memory, schema);
    const plan_service *service = planner_deferred_checks(&quiet, relation);

    if (!service) return NULL;
    unit *owner = link_unit(memory, schema);

    return finish(owner, emit_service(owner, service));
}
