/* Opening and closing the blocks of a nest of loops. */
#include "compiler/emit/unit/nest.h"

#include "compiler/emit/expression/parts.h"

nest nest_open(emitter *e)
{
    return (nest){.e = e,
                  .depth = e->out->depth,
                  .source_count = e->sources.count,
                  .loop_count = e->loops.count,
                  .flagged = e->flagged,
                  .omission = e->eval.omission,
                  .before_failure = e->eval.before_failure};
}

static void close_to(writer *out, int depth)
{
    while (out->depth > depth) close_block(out);
}

void nest_close(nest *loops)
{
    emitter *e = loops->e;

    while (loops->exits.count) {
        nest_exit exit = loops->exits.items[--loops->exits.count];

        close_to(e->out, exit.depth);
        line(e->out, "%s", exit.statement);
    }
    close_to(e->out, loops->depth);
    lifetime_end_loops(e, loops->loop_count);
    e->sources.count = loops->source_count;
    e->flagged = loops->flagged;
    e->eval.omission = loops->omission;
    e->eval.before_failure = loops->before_failure;
}

void nest_open_loop(nest *loops, const char *head)
{
    lifetime_open_loop(loops->e, head);
    loops->can_continue = loops->loops = true;
    loops->e->eval.omission.leave = "continue;";
}

void nest_require(nest *loops, const char *condition)
{
    emitter *e = loops->e;

    if (!condition || condition == C_TRUE) return;
    if (loops->can_continue)
        line(e->out, "if (%s) continue;", expression_not(&e->eval, condition));
    else
        open_block(e->out, "if (%s)", condition);
}

void nest_filter(nest *loops, const sql_exprs *conditions)
{
    LIST_EACH (condition, *conditions)
        nest_require(loops, emit_condition(&loops->e->eval, condition));
}

void nest_on_exit(nest *loops, const char *statement)
{
    LIST_PUSH(loops->e->memory, loops->exits, (nest_exit){loops->e->out->depth, statement});
    loops->can_continue = false;
}

static c_spool declare_spool_in(emitter *e, writer *out, const char *stem, c_holder *holder)
{
    c_spool spool = {local(e, "%s", stem), holder};

    line(out, "tenon_spool %s = {.memory = %s};", spool.name, holder_region(e, holder));
    return spool;
}

c_spool declare_spool(emitter *e, const char *stem)
{
    return declare_spool_in(e, e->out, stem, holder_declare(e));
}

c_spool declare_lasting_spool(emitter *e, const char *stem)
{
    return declare_spool_in(e, &e->head, stem, holder_of_function(e));
}

void append_item(emitter *e, c_spool spool, const char *key, const c_record *record,
                 const c_value *values)
{
    const char *add = text(e, "tenon_spool_add(conn, &%s, %s, sizeof(%s))", spool.name,
                           key_words(e, key), record->type);

    values = holder_keep(e, spool.holder, values, record->members.count);
    assign_item(e, record, emit_allocation(e, record->type, local(e, "item"), add), values);
}

void append_to_list(emitter *e, const char *list, const c_record *record, const c_value *values)
{
    const char *add = text(e, "tenon_list_add(conn, &%s, sizeof(%s))", list, record->type);

    e->holds = true;
    values = holder_keep(e, holder_of_function(e), values, record->members.count);
    assign_item(e, record, emit_allocation(e, record->type, local(e, "row"), add), values);
}

void append_to_result(emitter *e, const char *list, c_holder *holder, const c_record *record,
                      const c_value *values)
{
    const char *row = local(e, "row");

    e->holds = true;
    line(e->out,
         "if (%s.count == %s.capacity) TENON_TRY(tenon_result_grow(conn, &%s, sizeof(%s)));", list,
         list, list, record->type);
    values = holder_keep(e, holder, values, record->members.count);
    line(e->out, "TENON_LOCAL %s *%s = (%s *)%s.rows + %s.count++;", record->type, row,
         record->type, list, list);
    assign_item(e, record, row, values);
}

c_value *nest_over_spool(nest *loops, c_spool spool, const c_record *item)
{
    return nest_over_spool_from(loops, spool, item, "0");
}

c_value *nest_over_spool_from(nest *loops, c_spool spool, const c_record *item, const char *first)
{
    emitter *e = loops->e;
    const char *at = local(e, "%s_at", spool.name), *row = local(e, "%s_row", spool.name);

    nest_loop(loops, "for (size_t %s = %s; %s < %s.count; %s++)", at, first, at, spool.name, at);
    line(e->out, "TENON_LOCAL const %s *%s = %s.items[%s];", item->type, row, spool.name, at);
    return record_values(e->memory, item, text(e, "%s->", row));
}

c_record *declare_item(emitter *e, const char *name, const sql_columns *columns, const bool *wanted)
{
    c_record *record = ARENA_NEW(e->memory, c_record);
    sql_columns kept = {0};

    LIST_EACH (column, *columns) {
        if (wanted && !wanted[column_at]) column.name = NULL;
        LIST_PUSH(e->memory, kept, column);
    }
    *record = record_create(e->memory, fresh_name(e->unit->names, "%s_item", name), &kept,
                            RECORD_PRIVATE);
    record_declare(&e->unit->types, record, NULL);
    return record;
}

void assign_item(emitter *e, const c_record *record, const char *item, const c_value *values)
{
    LIST_EACH (member, record->members)
        if (member.column.name && values[member_at].value)
            record_assign(e->out, record, text(e, "%s->", item), member_at, values[member_at]);
}
