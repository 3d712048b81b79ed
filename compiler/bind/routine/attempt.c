/* Binding one text of a body, or else leaving it to the JIT. */
#include "compiler/bind/routine/body.h"

#include "compiler/parse/script.h"

#include <string.h>

/*
 * As in PostgreSQL, a text needs its privileges only when it is reached. Those of a late statement
 * are checked before it starts.
 */
static access_demands *open_demands(body_binder *self)
{
    if (self->routine->late) return &self->procedure->demands;
    return &step_add(self, STEP_SET)->demands;
}

void attempt_drop_idle_checks(sql_steps *steps)
{
    size_t kept = 0;

    LIST_EACH (step, *steps) {
        attempt_drop_idle_checks(&step->body);
        attempt_drop_idle_checks(&step->otherwise);
        if (step->kind != STEP_SET || step->values.count || step->demands.count)
            steps->items[kept++] = step;
    }
    steps->count = kept;
}

binder *attempt_begin(body_binder *self, const sql_text *text)
{
    binder *bind = &self->bind;

    *bind = binder_within(self->outer, BIND_STATEMENT);
    bind->found = bind->typing.found =
        ARENA_MAKE(self->memory, diagnostics, .memory = self->memory);
    bind->is_sent = true;
    bind->met = &self->met;
    self->met = 0;
    bind->rights.demands = open_demands(self);
    bind->locals = &self->names;
    self->names.needs_values = false;
    binder_begin(bind, arena_copy(self->memory, text, sizeof *text));
    return bind;
}

static const diagnostic *first_error(const diagnostics *found)
{
    LIST_EACH (one, found->all)
        if (!one->warning) return one;
    return NULL;
}

const char *attempt_give_up(body_binder *self)
{
    const diagnostic *mistake = first_error(self->bind.found);

    if (!self->routine->late) self->bind.rights.demands->count = 0;
    if (!mistake) return "it is not compiled beforehand";
    if (self->names.needs_values && !self->routine->late)
        return "the shape of a record is not known beforehand";
    if (self->refusals && (self->reports_all || is_word_in(mistake->sqlstate, " 0A000 42601 "))) {
        LIST_PUSH(self->refusals->memory, self->refusals->all, (diagnostic *)mistake);
        self->refusals->error_count++;
    }
    return mistake->message;
}

/* ---- Binding ---- */

/* For what has been bound. */
static bool must_be_late(const body_binder *self, bool reads_tables)
{
    if (self->outer->schema->is_ahead && (self->met & MET_CATALOG)) return true;
    return (self->effects & ROUTINE_DEFINES) &&
           (reads_tables || self->met || self->bind.locks_rows);
}

static sql_expr *value_of_query(binder *bind, sql_query *query)
{
    if (query->columns.count != 1) {
        /* PostgreSQL finds this only when it runs. */
        bind->locals->needs_values = true;
        return binder_error(bind, query->at, "42601", "query returned %zu columns",
                            query->columns.count);
    }
    if (tree_is_expression(query)) return query->outputs.items[0];
    if (!query_settle(bind, query)) return NULL;
    sql_expr *value =
        typing_node(bind->memory, SQL_SCALAR, query->columns.items[0].type, query->at, NULL, 0);

    value->query = query;
    value->nullable = true;
    return value;
}

sql_expr *attempt_expression(body_binder *self, const sql_text *text, const data_type *type)
{
    binder *bind = attempt_begin(self, text);
    const parse_node *node = binder_parse(bind, bind->text, PARSE_SELECT_LIST);
    sql_query *query = node ? bind_open_query(bind, NULL, node->select_stmt) : NULL;
    sql_expr *value = query ? value_of_query(bind, query) : NULL;

    if (value && (!type || (type->kind == TYPE_RECORD && value->type.kind == TYPE_RECORD)))
        value = sql_as_member(&bind->typing, value);
    else
        value = value ? routine_cast(bind, value, *type) : NULL;
    if (!value || must_be_late(self, tree_has_subquery(value))) return NULL;
    /* Only a late step can tell the fields of a dynamic record. */
    if (type && type->fields && value->type.kind == TYPE_RECORD && !value->type.fields &&
        value->kind == SQL_VARIABLE && !self->routine->late)
        return NULL;
    self->procedure->writes |= bind->locks_rows;
    return value;
}

static bool is_compiled(arena *memory, const sql_text *text)
{
    size_t start = sql_skip_blanks(text->text, text->size, 0), end = start;

    while (end < text->size && sql_continues_word(text->text[end])) end++;
    return end == start ||
           has_word(" call delete insert merge select table truncate update values with ",
                    sql_fold(memory, text->text + start, end - start), end - start);
}

static const char *verb_of(const sql_statement *statement)
{
    static const char *const verbs[] = {[STATEMENT_SELECT] = "SELECT FOR UPDATE",
                                        [STATEMENT_INSERT] = "INSERT",
                                        [STATEMENT_UPDATE] = "UPDATE",
                                        [STATEMENT_DELETE] = "DELETE",
                                        [STATEMENT_MERGE] = "MERGE",
                                        [STATEMENT_TRUNCATE] = "TRUNCATE TABLE",
                                        [STATEMENT_CALL] = "CALL"};

    return verbs[statement->parts.count ? statement->parts.items[0]->kind : statement->kind];
}

sql_statement *attempt_statement(body_binder *self, const sql_text *text)
{
    binder *bind = attempt_begin(self, text);

    if (!self->routine->late && !is_compiled(self->memory, text)) {
        binder_parse(bind, bind->text, PARSE_STATEMENT);
        return NULL;
    }
    sql_statement *statement = bind_open_statement(bind, bind->text);

    /* A procedure of the DSL is planned for a statement that interrupts none. */
    if (!statement || must_be_late(self, true) || (statement->procedure && !self->routine->late))
        return NULL;
    bool writes = sql_is_write(statement) || (statement->query && statement->query->lock) ||
                  (statement->procedure && statement->procedure->writes);

    if ((writes || statement->procedure) &&
        self->routine->declared->volatility != VOLATILITY_VOLATILE)
        step_raise(self, NULL, "0A000",
                   arena_format(self->memory, "%s is not allowed in a non-volatile function",
                                verb_of(statement)));
    self->procedure->writes |= writes || statement->locks_rows;
    return statement;
}

/* ---- Late steps ---- */

/* A value that shows the type, down to the fields of its records. */
static sql_expr *sample_of(body_binder *self, data_type type)
{
    sql_exprs fields = {0};

    if (!type.fields) return sql_null(self->memory, type_unrounded(type));
    if (type_is_array(type)) {
        sql_expr *element = sample_of(self, type_element(type));

        return sql_make_array(&self->bind.typing, self->bind.last, element->type,
                              &(sql_exprs){&element, 1, 1});
    }
    LIST_EACH (field, type.fields->list)
        LIST_PUSH(self->memory, fields, sample_of(self, field.type));
    return routine_make_row(&self->bind, fields.items, fields.count, type);
}

/* A row that is null still shows its fields. The first row of a table is only there to show them.
 */
static sql_expr *passed_value(body_binder *self, local *variable)
{
    binder *bind = &self->bind;

    if (variable->kind == LOCAL_CURSOR || (variable->kind == LOCAL_RECORD && !variable->shape))
        return NULL;
    if (variable->kind == LOCAL_TABLE) {
        sql_source *rows = routine_table_variable(bind, variable->name, bind->last);
        sql_query *all = tree_select_all(self->memory, rows),
                  *whole = tree_select(self->memory, all->from, NULL);
        sql_expr *first = sample_of(self, type_array_of(variable->type));

        tree_output(self->memory, whole, "row",
                    routine_make_row(bind, all->outputs.items, all->outputs.count, variable->type));
        return step_operator(self, first, "||", array_of_query(bind, whole, bind->last));
    }
    self->met = 0;
    sql_expr *value = local_value(bind, variable);

    if (value && self->met && variable->definition) {
        sql_text text = step_compose(self, self->text, "%s", variable->definition);

        return step_keep(self, attempt_value(self, &text, value->type));
    }
    return value && local_row_behind(self, value) ? value->args.items[2] : value;
}

typedef struct passed_values {
    string_list names;
    sql_exprs values;
} passed_values;

static void pass(body_binder *self, passed_values *all, const char *name, sql_expr *value)
{
    if (!value) return;
    LIST_PUSH(self->memory, all->names, name);
    LIST_PUSH(self->memory, all->values, value);
}

static sql_expr *record_of(body_binder *self, const passed_values *all)
{
    return sql_make_record(&self->bind.typing, self->bind.last, &all->values, all->names.items);
}

static void pass_scope(body_binder *self, const local_scope *scope, const sql_text *text,
                       passed_values *all)
{
    LIST_EACH (known, scope->names) {
        bool is_table = known.meant->kind == LOCAL_TABLE;

        if (!has_string(&all->names, known.name) &&
            (text ? routine_text_has(text, is_table ? known.meant->name : known.name) : is_table))
            pass(self, all, known.name, passed_value(self, known.meant));
    }
}

/* The variables whose names the text has. A label is passed as a record of its own variables. */
static sql_expr *variables_in(body_binder *self, const sql_text *text)
{
    passed_values all = {0};

    for (const local_scope *scope = self->names.innermost; scope; scope = scope->outer) {
        passed_values labelled = {0};

        pass_scope(self, scope, text, &all);
        if (!scope->label || !routine_text_has(text, scope->label) ||
            has_string(&all.names, scope->label))
            continue;
        pass_scope(self, scope, text, &labelled);
        pass(self, &all, scope->label, record_of(self, &labelled));
    }
    return record_of(self, &all);
}

/* `execute` sees the transition tables, and then a record of its arguments. */
static sql_expr *arguments_of(body_binder *self, const pl_query *query)
{
    sql_expr *given = query->arguments.text ? attempt_list(self, &query->arguments) : NULL;
    passed_values all = {0};

    for (const local_scope *scope = self->names.innermost; scope; scope = scope->outer)
        pass_scope(self, scope, NULL, &all);
    pass(self, &all, "using", given);
    return record_of(self, &all);
}

static unsigned manner_of(const body_binder *self, const pl_query *query)
{
    return (query->is_computed ? TENON_LATE_COMPUTED : 0U) |
           (self->names.conflict == PL_USE_VARIABLE ? TENON_LATE_USES_VARIABLE : 0U) |
           (self->names.conflict == PL_USE_COLUMN ? TENON_LATE_USES_COLUMN : 0U) |
           (self->routine->declared->volatility != VOLATILITY_VOLATILE ? TENON_LATE_ONLY_READS
                                                                       : 0U) |
           (self->routine->declared->postgresql_rules ? TENON_LATE_POSTGRESQL_RULES : 0U);
}

sql_expr *attempt_late(body_binder *self, const pl_query *query, unsigned manner,
                       const type_fields *wanted, bool counts)
{
    const char *reason = query->is_computed ? "its text is computed" : attempt_give_up(self);
    data_type row = {.kind = TYPE_RECORD, .fields = wanted};
    sql_expr *text = query->is_computed
                         ? step_keep(self, attempt_value(self, &query->text, PLAIN_TYPE(TYPE_TEXT)))
                         : step_text(self, query->text.text);

    attempt_begin(self, &query->text);
    sql_expr *variables = step_keep(self, query->is_computed ? arguments_of(self, query)
                                                             : variables_in(self, &query->text));
    sql_expr *args[] = {text, sql_integer(self->memory, manner | manner_of(self, query)), variables,
                        sample_of(self, row), step_text(self, reason)};
    sql_expr *rows =
        step_keep(self, step_call(self, "routine late", type_array_of(row), args, COUNT_OF(args)));

    if (counts)
        step_set(self, self->procedure->row_count,
                 step_call(self, "routine late count", PLAIN_TYPE(TYPE_BIGINT), NULL, 0));
    self->procedure->is_late = true;
    return rows;
}

/* ---- Values, one way or the other ---- */

static sql_expr *late_row(body_binder *self, const sql_text *text, const type_fields *wanted)
{
    pl_query query = {.text = step_compose(self, text, "select %s", text->text)};
    sql_expr *rows =
        attempt_late(self, &query, TENON_LATE_FOR_ROWS | TENON_LATE_FOR_TWO | TENON_LATE_EXPRESSION,
                     wanted, false);
    sql_expr *count =
        sql_call(&self->bind.typing, self->bind.last, "cardinality", &(sql_exprs){&rows, 1, 1});

    step_raise(self, step_operator(self, count, ">", sql_integer(self->memory, 1)), "21000",
               "query returned more than one row");
    return step_element(self, rows, sql_integer(self->memory, 1));
}

sql_expr *attempt_value(body_binder *self, const sql_text *text, data_type type)
{
    sql_expr *value = attempt_expression(self, text, &type);

    if (value) return value;
    sql_column only = {"value", type, true};
    sql_expr *row =
        late_row(self, text, routine_row_type(self->memory, &(sql_columns){&only, 1, 1}).fields);

    value = sql_field(&self->bind.typing, self->bind.last, row, 0, type_unrounded(type));
    return type.kind == TYPE_RECORD ? value : routine_cast(&self->bind, value, type);
}

sql_expr *attempt_condition(body_binder *self, const sql_text *text)
{
    return attempt_value(self, text, PLAIN_TYPE(TYPE_BOOLEAN));
}

sql_expr *attempt_list(body_binder *self, const sql_text *text)
{
    binder *bind = attempt_begin(self, text);
    const parse_node *node = binder_parse(bind, bind->text, PARSE_SELECT_LIST);
    sql_query *query = node ? bind_open_query(bind, NULL, node->select_stmt) : NULL;
    sql_expr *row = query && tree_is_expression(query)
                        ? sql_make_record(&bind->typing, bind->last, &query->outputs, NULL)
                        : NULL;

    if (row && !must_be_late(self, tree_has_subquery(row))) return row;
    return late_row(self, text, NULL);
}
