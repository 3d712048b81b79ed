/* Sources that are computed where they are read. */
#include "compiler/emit/operator/operator.h"
#include "compiler/functions/moment.h"

enum { ROWS_BETWEEN_POLLS = 64 };

static c_value *open_series(nest *loops, const sql_source *source, const sql_exprs *arguments)
{
    emitter *e = loops->e;
    const c_value *values = emit_values(e, arguments);
    const char *series = local(e, "%s", source->alias), *null = NULL;
    const sql_expr *step = arguments->items[2];
    bool of_times = step->type.kind == TYPE_INTERVAL;
    const char *type = of_times ? "tenon_time_series" : "tenon_series";
    c_value *column = ARENA_NEW(e->memory, c_value);

    for (size_t i = 0; i < source->values.count; i++)
        null = expression_either_null(&e->eval, null, values[i].null);
    if (null) nest_require(loops, expression_not(&e->eval, null));
    line(e->out, "%s %s;", type, series);
    line(e->out, "TENON_TRY(%s_start(conn, &%s, %s, %s, %s%s));", type, series, values[0].value,
         values[1].value, values[2].value,
         of_times ? text(e, ", %s", c_boolean(step->in_session_zone)) : "");
    nest_loop(loops, "while (%s_next(conn, &%s))", type, series);
    *column = c_variable(text(e, "%s.value", series), NULL, source->columns.items[0].type);
    return column;
}

void open_parameter(nest *loops, const sql_source *source)
{
    emitter *e = loops->e;
    const variable_binding *parameter = variable_of(e, source->variable);
    const char *row = local(e, "%s", source->alias), *at = local(e, "%s_at", row);
    const c_value *fields = record_values(e->memory, parameter->fields, text(e, "%s->", row));
    c_value *columns = ARENA_ARRAY(e->memory, c_value, source->columns.count);

    nest_loop(loops, "for (size_t %s = 0; %s < %s; %s++)", at, at, parameter->count, at);
    line(e->out, "TENON_LOCAL const %s *%s = &%s[%s];", parameter->fields->type, row,
         parameter->rows, at);
    LIST_EACH (column, source->columns) {
        if (column_at == parameter->fields->members.count)
            columns[column_at] = c_variable(text(e, "((int64_t)%s + 1)", at), NULL, column.type);
        else if (parameter->fields->kind == RECORD_PRIVATE) /* a transition table */
            columns[column_at] = fields[column_at];
        else /* The call has checked every field, but left the spaces on a char or a varchar. */
            columns[column_at] =
                type_is_text(column.type)
                    ? emit_cast(&e->eval, c_retyped(fields[column_at], PLAIN_TYPE(TYPE_TEXT)),
                                column.type)
                    : emit_encode(&e->eval, fields[column_at]);
    }
    provide_row(e, source, columns, NULL);
}

/* The literals of a list of rows. Each column of instants has only local times, or none. */
typedef struct literal_rows {
    sql_exprs cells;
    bool *is_local; /* for each column */
} literal_rows;

static bool find_literals(emitter *e, const sql_source *source, literal_rows *rows)
{
    size_t width = source->columns.count;
    bool *is_plain = ARENA_ARRAY(e->memory, bool, width);

    *rows = (literal_rows){.is_local = ARENA_ARRAY(e->memory, bool, width)};
    LIST_EACH (value, source->values) {
        size_t column = value_at % width;
        bool is_local = value->function == &moment_from_local;
        sql_expr *cell = is_local ? value->args.items[0] : value;

        rows->is_local[column] |= is_local;
        is_plain[column] |= !is_local && !cell->constant.null;
        if (!sql_is_literal(cell) || (is_plain[column] && rows->is_local[column])) return false;
        LIST_PUSH(e->memory, rows->cells, cell);
    }
    return true;
}

static c_value *open_constants(nest *loops, const sql_source *source, const literal_rows *rows)
{
    emitter *e = loops->e;
    const char *constants = emit_constants(&e->eval, &rows->cells),
               *at = local(e, "%s_at", source->alias);
    c_value *columns = ARENA_ARRAY(e->memory, c_value, source->columns.count);

    nest_loop(loops, "for (size_t %s = 0; %s < %zu; %s += %zu)", at, at, source->values.count, at,
              source->columns.count);
    LIST_EACH (column, source->columns) {
        c_value value = c_unbox(e->memory, text(e, "%s[%s + %zu]", constants, at, column_at),
                                column.type, column.nullable);

        columns[column_at] = rows->is_local[column_at] ? emit_instant(&e->eval, value) : value;
    }
    return columns;
}

static c_value *open_values(nest *loops, const sql_source *source, const sql_exprs *values)
{
    emitter *e = loops->e;
    size_t width = source->columns.count;
    literal_rows literals;

    if (source->values.count == width) return emit_values(e, values);
    if (find_literals(e, source, &literals)) return open_constants(loops, source, &literals);

    const c_record *record = declare_item(e, source->alias, &source->columns, NULL);
    c_spool spool = declare_spool(e, text(e, "%s_rows", source->alias));
    for (size_t first = 0; first < source->values.count; first += width) {
        sql_exprs row = {values->items + first, width, width};

        open_scope(e->out);
        append_item(e, spool, NULL, record, emit_values(e, &row));
        close_block(e->out);
    }
    return nest_over_spool(loops, spool, record);
}

static c_value *open_system_table(nest *loops, const sql_source *source, const sql_exprs *values)
{
    emitter *e = loops->e;
    const char *cells = emit_values(e, values)->value, *at = local(e, "%s_at", source->alias);
    c_value *columns = ARENA_ARRAY(e->memory, c_value, source->columns.count);

    nest_loop(loops, "for (size_t %s = 0; %s < %s.size / sizeof(tenon_value); %s += %zu)", at, at,
              cells, at, source->columns.count);
    line(e->out, "if (%s %% %zu == %zu) TENON_TRY(tenon_poll(conn));", at,
         ROWS_BETWEEN_POLLS * source->columns.count, source->columns.count);
    LIST_EACH (column, source->columns)
        columns[column_at] = c_unbox(
            e->memory, text(e, "((const tenon_value *)%s.data)[%s + %zu]", cells, at, column_at),
            column.type, column.nullable);
    return columns;
}

static sample_memo memo_of(emitter *e, const sql_source *source)
{
    const void *sample = source->query->sample ? source->query->sample : source->query->shared;

    LIST_EACH (memo, e->samples)
        if (memo.sample == sample) return memo;
    sample_memo memo = {sample, declare_item(e, "sample", &source->columns, NULL),
                        declare_lasting_spool(e, "sample"), local(e, "sample_known")};

    line(&e->head, "bool %s = false;", memo.known);
    LIST_PUSH(e->memory, e->samples, memo);
    return memo;
}

/* Whichever reader of a sample or a shared query runs first computes its rows. */
static c_value *open_subquery(nest *loops, const plan_access *access)
{
    emitter *e = loops->e;

    if (!access->once) return open_operator(loops, access->build);
    sample_memo memo = memo_of(e, access->source);
    nest rows = nest_open(e);

    open_block(e->out, "if (!%s)", memo.known);
    line(e->out, "%s = true;", memo.known);
    append_item(e, memo.spool, NULL, memo.record, open_operator(&rows, access->build));
    nest_close(&rows);
    return nest_over_spool(loops, memo.spool, memo.record);
}

static c_value *open_returned(nest *loops, const sql_statement *write)
{
    const sample_memo *memo = loops->e->samples.items;

    while (memo->sample != write) memo++;
    return nest_over_spool(loops, memo->spool, memo->record);
}

c_value *open_stream(nest *loops, const plan_node *node)
{
    const plan_access *access = &node->access;
    const sql_source *source = access->source;

    if (source->kind == SOURCE_ROWS)
        open_parameter(loops, source);
    else if (source->kind == SOURCE_WORKING)
        provide_row(loops->e, source, open_working_rows(loops, source), NULL);
    else if (source->kind == SOURCE_RETURNED)
        provide_row(loops->e, source, open_returned(loops, source->write), NULL);
    else if (source->kind == SOURCE_UNNEST)
        provide_row(loops->e, source, open_unnest(loops, source, &access->values), NULL);
    else if (source->kind == SOURCE_SYSTEM)
        provide_row(loops->e, source, open_system_table(loops, source, &access->values), NULL);
    else if (source->kind == SOURCE_SUBQUERY)
        provide_row(loops->e, source, open_subquery(loops, access), NULL);
    else
        provide_row(loops->e, source,
                    (source->kind == SOURCE_SERIES ? open_series : open_values)(loops, source,
                                                                                &access->values),
                    NULL);
    return NULL;
}
