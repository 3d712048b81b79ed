/* The parts of a revision's tasks that work on one row at a time. */
#include "compiler/emit/program/program.h"

/* The columns of `row`, by a struct of their own: `relation` is not as the unit's plan has it. */
static c_value *read_as(emitter *e, const plan_relation *relation, const char *row)
{
    unit *owner = e->unit;
    c_record record =
        record_declare_stored(&owner->types, owner->names,
                              fresh_name(owner->names, "%s_former_row", relation->name), relation);
    const char *name = local(e, "former");

    line(e->out, "TENON_LOCAL const %s *%s = %s;", record.type, name, row);
    return record_values(e->memory, &record, text(e, "%s->", name));
}

/* ---- Converting ---- */

/* The new relation, with only the checks that every row has yet to pass. */
static const plan_relation *with_due_checks(arena *memory, const plan_conversion *conversion)
{
    const plan_relation *relation = conversion->now;
    plan_relation *copy = arena_copy(memory, relation, sizeof *relation);
    sql_table *table = arena_copy(memory, relation->table, sizeof *table);

    table->checks = (sql_exprs){0};
    table->check_names = table->check_domains = (string_list){0};
    LIST_EACH (check, relation->table->checks) {
        if (conversion->is_proven || LIST_HAS(table->unproven, check_at)) continue;
        LIST_PUSH(memory, table->checks, check);
        LIST_PUSH(memory, table->check_names, relation->table->check_names.items[check_at]);
        LIST_PUSH(memory, table->check_domains, relation->table->check_domains.items[check_at]);
    }
    copy->table = table;
    return copy;
}

static const char *define_conversion(unit *owner, const plan_conversion *conversion)
{
    const plan_relation *now = conversion->now;
    const char *name = fresh_name(owner->names, "convert_%s", now->name);
    emitter *e = function_begin(owner);
    const char *row = local(e, "row");
    c_value *values = ARENA_ARRAY(e->memory, c_value, now->columns.count);

    unit_relation(owner, now);
    provide_row(e, conversion->row, read_as(e, conversion->before, row), NULL);
    emit_assignments(e, now, &conversion->set, values);
    emit_row_checks(e, with_due_checks(e->memory, conversion), values, NULL);
    emit_insert(e, now, values);
    function_end_ok(e, NULL, name, text(e, "const void *%s", row));
    return name;
}

const char *emit_conversions(unit *owner, const plan_revision *revision)
{
    const char *name = fresh_name(owner->names, "convert");
    emitter *e = function_begin(owner);
    const char *given = local(e, "conversion");

    line(e->out, "const tenon_conversion *%s = arguments;", given);
    c_span span = span_begin(e);
    LIST_EACH (conversion, revision->conversions)
        line(e->out, "if (%s->relation == %s) TENON_TRY(%s(conn, %s->row));", given,
             relation_id(e, conversion.now),
             lifetime_call(e, define_conversion(owner, &conversion)), given);
    span_end(e, span, &(string_list){0});
    function_end_ok(e, "Gives a rewritten table one of its rows.", name, "const void *arguments");
    return name;
}

/* ---- Hidden columns, for the rows that were logged before their table had those ---- */

static bool has_hidden_values(const plan_relation *relation)
{
    return relation->table &&
           relation->columns.count > relation->shown_count + plan_has_row_id(relation);
}

static const char *define_hidden_values(unit *owner, const plan_relation *table)
{
    const char *name = fresh_name(owner->names, "compute_hidden_%s", table->name);
    emitter *e = function_begin(owner);
    const char *row = local(e, "row"), *boxes = local(e, "boxes");
    c_value *values = stored_values(e, table, row);

    emit_computed(e, table, values, NULL, true);
    LIST_EACH (computed, table->table->computed)
        if (computed.written)
            emit_box(&e->eval, text(e, "%s[%zu]", boxes, computed.column), values[computed.column]);
    function_end_ok(
        e, NULL, name,
        text(e, "TENON_LOCAL const %s *%s, tenon_value *%s", row_type(e, table), row, boxes));
    return name;
}

const char *emit_hidden_values(unit *owner)
{
    plan_relations tables = {0};

    LIST_EACH (relation, owner->plan->relations)
        if (has_hidden_values(relation)) LIST_PUSH(owner->memory, tables, relation);
    if (!tables.count) return NULL;
    const char *name = fresh_name(owner->names, "compute_hidden");
    emitter *e = function_begin(owner);
    const char *given = local(e, "given");

    line(e->out, "const tenon_hidden *%s = arguments;", given);
    LIST_EACH (table, tables)
        line(e->out, "if (%s->relation == %s) return %s(conn, %s->row, %s->values);", given,
             relation_id(e, table), define_hidden_values(owner, table), given, given);
    function_end_ok(e, "Evaluates the conditions and expressions of a table's indexes.", name,
                    "const void *arguments");
    return name;
}

/* ---- Testing ---- */

/* The relation as its rows may still be, with nulls in the columns that are to have none. */
static const plan_relation *before_test(arena *memory, const plan_row_test *test)
{
    plan_relation *copy = arena_copy(memory, test->table, sizeof *copy);
    sql_columns *columns = &copy->columns;

    columns->items = arena_copy(memory, columns->items, columns->count * sizeof *columns->items);
    LIST_EACH (column, test->not_null) columns->items[column].nullable = true;
    return copy;
}

void emit_row_tests(emitter *e, const plan_revision *revision)
{
    LIST_EACH (test, revision->tests) {
        nest writes = nest_open(e);

        nest_loop(&writes, "for (size_t at = start; at < conn->write_count; at++)");
        line(e->out, "tenon_change change;");
        nest_require(&writes, text(e,
                                   "(conn->writes[at].relation == %s && tenon_net_change(conn, at, "
                                   "start, TENON_NOW, &change) && change.after)",
                                   relation_id(e, test.table)));
        c_value *values = read_as(e, before_test(e->memory, &test), "change.after");

        LIST_EACH (column, test.not_null) emit_not_null(e, test.table, values, column, NULL);
        provide_row(e, test.table->table->row, values, NULL);
        LIST_EACH (check, test.checks) emit_check(e, test.table, values, check, NULL);
        nest_close(&writes);
    }
}

/* ---- Values ---- */

const char *emit_boxed_values(unit *owner, const sql_exprs *values)
{
    const char *name = fresh_name(owner->names, "evaluate");
    emitter *e = function_begin(owner);
    const char *boxes = local(e, "boxes");

    line(e->out, "tenon_value *%s = (tenon_value *)arguments;", boxes);
    LIST_EACH (value, *values)
        emit_box(&e->eval, text(e, "%s[%zu]", boxes, value_at), emit_value(&e->eval, value));
    function_end_ok(e, NULL, name, "const void *arguments");
    return name;
}
