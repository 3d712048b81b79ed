/*
 * A procedure's steps and variables.
 *
 * 1. `each` always makes new variables, which end with its body. So does a `let` of a name that is
 *    new, or that its own block made; those of a `when` outlive it.
 * 2. A `let` of a name from another block assigns to that variable. If the variable cannot hold the
 *    value, or null, it is revised and the procedure is bound again, since earlier steps have read
 *    it by its old type. A revised parameter is copied to a local, so its signature stands.
 * 3. In a loop, the variables that a `when` makes are cleared before it, since it may not run.
 */
#include "compiler/bind/declared.h"

#include <string.h>

/* `x = x * 1.05` would widen x for ever. After this many times, it is rounded instead. */
enum { MAX_WIDENINGS = 3 };

/* Where a variable is made, which identifies it from one pass to the next. */
typedef struct origin {
    const void *declaration; /* a catalog_step, or a parameter's catalog_column */
    size_t column;
} origin;

typedef struct revision {
    origin made_at;
    data_type type;
    int widenings;
    const sql_text *text; /* of the step that asked for it */
} revision;

typedef struct binding {
    sql_variable *variable;
    origin made_at;
    const catalog_steps *block;
} binding;

typedef struct procedure_binder {
    binder *bind;
    sql_procedure *procedure;
    LIST(revision) revisions;
    /* The rest starts afresh with each pass. */
    LIST(binding) bindings;
    sql_steps results;
    size_t loops;
    bool revised, failed;
} procedure_binder;

static void bind_block(procedure_binder *self, const catalog_steps *block, sql_steps *made);

/* ---- Variables ---- */

static sql_variable *new_variable(arena *memory, sql_column shape)
{
    return ARENA_MAKE(memory, sql_variable, .name = shape.name, .type = shape.type,
                      .nullable = shape.nullable);
}

static revision *find_revision(const procedure_binder *self, origin made_at)
{
    for (size_t i = 0; i < self->revisions.count; i++) {
        revision *known = &self->revisions.items[i];

        if (known->made_at.declaration == made_at.declaration &&
            known->made_at.column == made_at.column)
            return known;
    }
    return NULL;
}

static void put_in_scope(procedure_binder *self, binding made)
{
    LIST_PUSH(self->bind->memory, self->bindings, made);
    LIST_PUSH(self->bind->memory, self->bind->variables, made.variable);
}

static sql_variable *declare_local(procedure_binder *self, sql_column shape, origin made_at,
                                   const catalog_steps *block)
{
    const revision *revised = find_revision(self, made_at);

    if (revised) shape = (sql_column){shape.name, revised->type, true};
    sql_variable *variable = new_variable(self->bind->memory, shape);
    LIST_PUSH(self->bind->memory, self->procedure->locals, variable);
    put_in_scope(self, (binding){variable, made_at, block});
    return variable;
}

/* The variable that a `let` of `name` in `block` assigns to, if it makes no new one. */
static const binding *find_assigned(const procedure_binder *self, const char *name,
                                    const catalog_steps *block)
{
    const sql_variable *variable = scope_find_variable(&self->bind->variables, name);

    for (size_t i = 0; i < self->bindings.count; i++) {
        const binding *known = &self->bindings.items[i];

        if (known->variable == variable && known->block != block && !variable->is_rows)
            return known;
    }
    return NULL;
}

/* Asks for another pass if `assigned` cannot hold `value` or null. */
static bool make_room(procedure_binder *self, const binding *assigned, sql_expr *value)
{
    binder *bind = self->bind;
    sql_variable *variable = assigned->variable;
    revision *known = find_revision(self, assigned->made_at);
    revision wanted = known ? *known : (revision){assigned->made_at, variable->type, 0, bind->text};
    sql_expr held = {
        .kind = SQL_VARIABLE, .type = wanted.type, .at = value->at, .variable = variable};
    sql_exprs pair = binder_list(bind, &held, value);
    data_type type;

    if (!sql_common_type(&bind->typing, &pair,
                         arena_format(bind->memory, "for \":%s\",", variable->name), &type))
        return binder_hint(bind, "a variable's first value sets its kind, and a bare null is text: "
                                 "cast it, as in null::integer");
    bool widens = !type_equal(type, wanted.type) && wanted.widenings < MAX_WIDENINGS;
    if (!widens && (known || variable->nullable)) return true;
    if (widens) {
        /* A sum in a loop gains a digit with each pass, so it gets them all at once. */
        if (wanted.widenings++ && type_shown(type).kind == TYPE_DECIMAL)
            type.precision = CATALOG_MAX_DIGITS;
        wanted.type = type;
    }
    if (known)
        *known = wanted;
    else
        LIST_PUSH(bind->memory, self->revisions, wanted);
    self->revised = true;
    return true;
}

/* ---- A step's rows ---- */

static sql_expr *column_value(binder *bind, const sql_statement *statement, size_t column)
{
    if (statement->kind == STATEMENT_SELECT) return query_output(bind, statement->query, column);
    if (statement->kind != STATEMENT_CALL) return statement->returning.items[column];
    sql_place at = {statement->text, 0};
    return binder_column(bind, source_of_columns(bind, &statement->columns, "row", at), column, at);
}

/* Gives a step its `row`, and the `values` that cast it to `wanted`. */
static bool receive_rows(binder *bind, sql_step *step, const sql_columns *wanted)
{
    sql_statement *statement = step->statement;
    sql_query *query = statement->kind == STATEMENT_SELECT ? statement->query : NULL;
    sql_place at = {step->text, 0};

    for (size_t i = 0; query && i < query->outputs.count; i++) {
        sql_expr *value = query->outputs.items[i];

        if (value->untyped &&
            !query_set_output(query, i, binder_assign(bind, value, &wanted->items[i])))
            return false;
    }
    if (!statement_settle(bind, statement)) return false;
    step->row = source_of_columns(bind, &statement->columns, "row", at);
    for (size_t i = 0; i < wanted->count; i++) {
        sql_expr *column = binder_column(bind, step->row, i, at);
        if (!typing_append(&bind->typing, &step->values,
                           binder_assign(bind, column, &wanted->items[i])))
            return false;
    }
    return true;
}

static bool receive_variables(binder *bind, sql_step *step)
{
    sql_columns wanted = {0};

    LIST_EACH (variable, step->variables)
        LIST_PUSH(bind->memory, wanted, (sql_column){variable->name, variable->type, true});
    return receive_rows(bind, step, &wanted);
}

/* Adds a step that the user did not write. */
static void add_assignment(procedure_binder *self, const sql_text *text, sql_variable *variable,
                           sql_expr *value, sql_steps *made)
{
    binder *bind = self->bind;
    sql_step *step =
        ARENA_MAKE(bind->memory, sql_step, .kind = STEP_SET, .text = text, .implicit = true);

    LIST_PUSH(bind->memory, step->variables, variable);
    self->failed |= !typing_append(
        &bind->typing, &step->values,
        binder_assign(bind, value, &(sql_column){variable->name, variable->type, true}));
    LIST_PUSH(bind->memory, *made, step);
}

static bool check_variable_name(binder *bind, const sql_statement *statement, size_t column)
{
    const char *name = statement->columns.items[column].name;
    sql_place at = column_value(bind, statement, column)->at;

    if (strcmp(name, "row_count") == 0)
        return binder_error(bind, at, "42939", "\":row_count\" is reserved");
    for (size_t earlier = 0; earlier < column; earlier++)
        if (strcmp(statement->columns.items[earlier].name, name) == 0 &&
            strcmp(name, "?column?") != 0) {
            binder_error(bind, at, "42701", "two columns would both bind \":%s\"", name);
            return binder_hint(bind, "rename one with AS");
        }
    return true;
}

static bool bind_variables(procedure_binder *self, const catalog_step *declared,
                           const catalog_steps *block, sql_step *step)
{
    binder *bind = self->bind;
    bool is_let = declared->kind == STEP_LET;

    for (size_t i = 0; i < step->statement->columns.count; i++) {
        sql_column shape = step->statement->columns.items[i];
        const binding *assigned = is_let ? find_assigned(self, shape.name, block) : NULL;

        if (!check_variable_name(bind, step->statement, i)) return false;
        if (assigned && !make_room(self, assigned, column_value(bind, step->statement, i)))
            return false;
        shape.nullable |= is_let;
        LIST_PUSH(bind->memory, step->variables,
                  assigned ? assigned->variable
                           : declare_local(self, shape, (origin){declared, i},
                                           is_let ? block : &declared->body));
    }
    return receive_variables(bind, step);
}

/* ---- Steps ---- */

/* Follows the binding of a step's SQL, a condition's too, since any subquery may lock rows. */
static bool note_access(procedure_binder *self, const sql_step *step, bool writes)
{
    const catalog_procedure *declared = self->procedure->declared;

    self->procedure->nests |= self->bind->nests || (step->statement && step->statement->procedure &&
                                                    step->statement->procedure->nests);
    if (!writes && !self->bind->locks_rows) return true;
    self->procedure->writes = true;
    return !declared->read_only ||
           binder_error(self->bind, (sql_place){step->text, 0}, "25006",
                        "procedure \"%s\" is read_only, but this step %s", declared->name.text,
                        writes ? "writes" : "locks rows or changes a sequence");
}

static bool bind_step_statement(procedure_binder *self, sql_step *step)
{
    static const char *const verbs[] = {
        [STEP_LET] = "let", [STEP_EACH] = "each", [STEP_RESULT] = "result"};
    binder *bind = self->bind;
    sql_statement *statement = step->statement = bind_open_statement(bind, step->text);
    sql_place at = {step->text, 0};

    if (!statement) return false;
    bool writes =
        statement->kind == STATEMENT_CALL ? statement->procedure->writes : sql_is_write(statement);
    if (!note_access(self, step, writes)) return false;
    if (step->kind == STEP_RUN) return statement_settle(bind, statement);
    if (statement->returns_rows) return true;
    binder_error(bind, at, "42601", "%s needs a statement that returns rows", verbs[step->kind]);
    return statement->target && statement->kind != STATEMENT_MERGE &&
           binder_hint(bind, "add a RETURNING clause");
}

static bool bind_each(procedure_binder *self, const catalog_step *declared, sql_step *step)
{
    binder *bind = self->bind;
    size_t visible = bind->variables.count;
    bool unknown_before = bind->variables_unknown;
    bool bound = bind_step_statement(self, step) && bind_variables(self, declared, NULL, step);

    bind->variables_unknown |= !bound;
    self->loops++;
    bind_block(self, &declared->body, &step->body);
    self->loops--;
    bind->variables.count = visible;
    bind->variables_unknown = unknown_before;
    return bound;
}

static bool bind_when(procedure_binder *self, const catalog_step *declared, sql_step *step,
                      sql_steps *made)
{
    binder *bind = self->bind;
    const parse_node *node = binder_parse(bind, step->text, PARSE_EXPRESSION);
    size_t visible = bind->variables.count;

    if (node) step->condition = bind_condition(bind, &(scope){0}, node, "when");
    bool bound = step->condition && note_access(self, step, false);
    bind_block(self, &declared->body, &step->body);
    bind_block(self, &declared->otherwise, &step->otherwise);
    for (size_t i = visible; self->loops && i < bind->variables.count; i++) {
        sql_variable *variable = bind->variables.items[i];

        add_assignment(self, step->text, variable, sql_null(bind->memory, variable->type), made);
    }
    return bound;
}

static bool bind_step(procedure_binder *self, const catalog_step *declared,
                      const catalog_steps *block, sql_step *step, sql_steps *made)
{
    switch (declared->kind) {
    case STEP_LET:
        if (bind_step_statement(self, step) && bind_variables(self, declared, block, step))
            return true;
        self->bind->variables_unknown = true;
        return false;
    case STEP_EACH: return bind_each(self, declared, step);
    case STEP_WHEN: return bind_when(self, declared, step, made);
    case STEP_RESULT:
        if (!bind_step_statement(self, step)) return false;
        LIST_PUSH(self->bind->memory, self->results, step);
        return true;
    case STEP_FAIL:
        return typing_append(&self->bind->typing, &step->values,
                             bind_failure(self->bind, declared)) &&
               note_access(self, step, false);
    case STEP_RUN: return bind_step_statement(self, step);
    default: return true;
    }
}

static void bind_block(procedure_binder *self, const catalog_steps *block, sql_steps *made)
{
    self->bind->depth++;
    LIST_EACH (declared, *block) {
        sql_step *step = ARENA_MAKE(self->bind->memory, sql_step, .kind = declared->kind,
                                    .text = &declared->sql);

        if (!bind_step(self, declared, block, step, made)) self->failed = true;
        LIST_PUSH(self->bind->memory, *made, step);
    }
    self->bind->depth--;
}

/* ---- The procedure ---- */

/* As in a union, the first `result` names the columns, and all of them decide the types. */
static bool unify_results(procedure_binder *self)
{
    binder *bind = self->bind;
    sql_columns *result = &self->procedure->result;
    const sql_columns *first = &self->results.items[0]->statement->columns;

    LIST_EACH (step, self->results)
        if (step->statement->columns.count != first->count)
            return binder_error(bind, (sql_place){step->text, 0}, "42804",
                                "this result has %zu columns, but the procedure's first has %zu",
                                step->statement->columns.count, first->count);
    for (size_t i = 0; i < first->count; i++) {
        sql_column column = {.name = first->items[i].name};
        sql_exprs values = {0};

        LIST_EACH (step, self->results)
            LIST_PUSH(bind->memory, values, column_value(bind, step->statement, i));
        if (!sql_common_type(&bind->typing, &values, "result", &column.type)) return false;
        column.type = values.count == 1 && type_is_quotient(column.type)
                          ? sql_result_type(values.items[0])
                          : type_shown(column.type);
        /* A caller gets the text, from which it could not make a record again. */
        if (type_element(column.type).kind == TYPE_RECORD) column.type = PLAIN_TYPE(TYPE_TEXT);
        LIST_PUSH(bind->memory, *result, column);
    }
    LIST_EACH (step, self->results) {
        if (!receive_rows(bind, step, result)) return false;
        for (size_t i = 0; i < result->count; i++)
            result->items[i].nullable |= step->values.items[i]->nullable;
    }
    self->procedure->returns_rows = true;
    return true;
}

static sql_column shape_of(const catalog_column *column)
{
    return (sql_column){column->name.text, column->type, !column->not_null};
}

static void declare_parameter(procedure_binder *self, const catalog_column *declared)
{
    binder *bind = self->bind;
    sql_procedure *procedure = self->procedure;
    const catalog_steps *block = &procedure->declared->steps;
    sql_variable *parameter = new_variable(bind->memory, shape_of(declared));
    origin made_at = {declared, 0};
    const revision *revised = find_revision(self, made_at);

    parameter->is_rows = declared->is_rows;
    LIST_EACH (field, declared->fields) LIST_PUSH(bind->memory, parameter->fields, shape_of(field));
    LIST_PUSH(bind->memory, procedure->parameters, parameter);
    if (declared->default_value.text && !bind_default(bind, declared)) self->failed = true;
    if (!revised) {
        put_in_scope(self, (binding){parameter, made_at, block});
        return;
    }
    add_assignment(self, revised->text, declare_local(self, shape_of(declared), made_at, block),
                   sql_variable_of(&bind->typing, (sql_place){revised->text, 0}, parameter),
                   &procedure->steps);
}

/* Adds a query that the user did not write, which enforces the parameter's domains. */
static void test_parameter(procedure_binder *self, const catalog_column *declared)
{
    arena *memory = self->bind->memory;
    sql_text text = declared_parameter_test(self->bind, declared);

    if (!text.text) return;
    sql_step *step = ARENA_MAKE(memory, sql_step, .kind = STEP_LET, .implicit = true,
                                .text = arena_copy(memory, &text, sizeof text));
    sql_variable *count =
        new_variable(memory, (sql_column){"checked", PLAIN_TYPE(TYPE_BIGINT), true});

    LIST_PUSH(memory, self->procedure->locals, count);
    LIST_PUSH(memory, step->variables, count);
    self->failed |= !bind_step_statement(self, step) || !receive_variables(self->bind, step);
    LIST_PUSH(memory, self->procedure->steps, step);
}

static void bind_pass(procedure_binder *self)
{
    binder *bind = self->bind;
    sql_procedure *procedure = self->procedure;

    *self = (procedure_binder){.bind = bind, .procedure = procedure, .revisions = self->revisions};
    *procedure = (sql_procedure){.declared = procedure->declared};
    procedure->row_count =
        new_variable(bind->memory, (sql_column){"row_count", {.kind = TYPE_BIGINT}, false});
    bind->variables = (sql_variables){0};
    LIST_PUSH(bind->memory, bind->variables, procedure->row_count);
    LIST_EACH (parameter, procedure->declared->parameters) declare_parameter(self, parameter);
    LIST_EACH (parameter, procedure->declared->parameters) test_parameter(self, parameter);
    bind_block(self, &procedure->declared->steps, &procedure->steps);
}

bool bind_procedure(binder *bind, sql_procedure *procedure)
{
    procedure_binder self = {.bind = bind, .procedure = procedure};

    bind->procedure = procedure;
    do bind_pass(&self);
    while (self.revised && !self.failed);
    return (!self.results.count || unify_results(&self)) && !self.failed;
}
