/* The statements of PL/pgSQL that decide what runs next. */
#include "compiler/bind/routine/body.h"

#include <string.h>

static void lower_all(body_binder *self, const pl_statements *statements)
{
    LIST_EACH (statement, *statements) control_lower(self, statement);
}

static void lower_into(body_binder *self, const pl_statements *statements, sql_steps *steps)
{
    sql_steps *outer = step_enter(self, steps, false);

    lower_all(self, statements);
    step_leave(self, outer);
}

void control_enter(body_binder *self, const pl_statement *statement)
{
    self->bind.locks_rows = false;
    self->text = &statement->text;
    self->place = arena_format(self->memory, "line %zu at %s", statement->line, statement->title);
}

/* ---- Blocks ---- */

static void declare_error_part(body_binder *self, const char *name, int part)
{
    local *fixed = ARENA_MAKE(self->memory, local, LOCAL_FIXED, name, PLAIN_TYPE(TYPE_TEXT),
                              .is_constant = true, .value = raise_caught_part(self, part));

    local_add_name(self->memory, self->names.innermost, name, fixed);
}

/* The block takes every error that one of them does, so the last needs no test. */
static void lower_handlers(body_binder *self, const pl_statement *statement, sql_step *block)
{
    sql_variable *outer_error = self->caught;
    sql_steps *outer = step_enter(self, &block->otherwise, false);
    buffer codes = {.memory = self->memory};

    self->caught = local_slot(self, "caught", PLAIN_TYPE(TYPE_BLOB));
    LIST_PUSH(self->memory, block->variables, self->caught);
    local_open_scope(self, NULL, NULL);
    declare_error_part(self, "sqlstate", TENON_RAISED_SQLSTATE);
    declare_error_part(self, "sqlerrm", TENON_RAISED_MESSAGE);
    LIST_EACH (handler, statement->arms) {
        sql_expr *args[] = {local_read(self, self->caught), step_text(self, handler.sqlstates)};
        sql_step *test = handler_at + 1 < statement->arms.count ? step_add(self, STEP_WHEN) : NULL;

        buffer_printf(&codes, "%s", handler.sqlstates);
        if (test)
            test->condition =
                step_call(self, "routine error is", PLAIN_TYPE(TYPE_BOOLEAN), args, COUNT_OF(args));
        lower_into(self, &handler.body, test ? &test->body : self->steps);
        if (test) self->steps = &test->otherwise;
    }
    block->sqlstates = buffer_string(&codes);
    local_close_scope(self);
    step_leave(self, outer);
    self->caught = outer_error;
}

/* An error in a declaration is not for the block's own handlers. */
static void lower_block(body_binder *self, const pl_statement *statement)
{
    local_open_scope(self, statement->label, NULL);
    local_declare_all(self, statement);
    control_enter(self, statement);
    sql_step *block = self->names.innermost->step = step_add(self, STEP_BLOCK);

    lower_into(self, &statement->body, &block->body);
    if (statement->arms.count) lower_handlers(self, statement, block);
    local_close_scope(self);
}

/* ---- Choices ---- */

typedef enum truth { MAYBE, NEVER, ALWAYS } truth;

static bool is_text_constant(const sql_expr *expr)
{
    return expr->kind == SQL_CONSTANT && !expr->constant.null && expr->type.kind == TYPE_TEXT;
}

/* Whether the first argument equals one of the others. */
static truth equals_any(const sql_exprs *args)
{
    const sql_constant *first = &args->items[0]->constant;
    truth known = NEVER;

    LIST_EACH (arg, *args) {
        if (!is_text_constant(arg)) return MAYBE;
        if (arg_at && arg->constant.size == first->size &&
            !memcmp(arg->constant.bytes, first->bytes, first->size))
            known = ALWAYS;
    }
    return known;
}

static truth negated(truth known)
{
    return known == MAYBE ? MAYBE : known == NEVER ? ALWAYS : NEVER;
}

/* It decides the tests of the `tg_` variables, so that a trigger has only its own branches. */
static truth decide(const sql_expr *test)
{
    truth settles = test->kind == SQL_AND ? NEVER : ALWAYS, all = negated(settles);

    if (test->kind == SQL_NOT) return negated(decide(test->args.items[0]));
    if (test->kind == SQL_IN_LIST || (test->kind == SQL_COMPARE && test->comparison == SQL_EQUAL))
        return equals_any(&test->args);
    if (test->kind == SQL_COMPARE && test->comparison == SQL_NOT_EQUAL)
        return negated(equals_any(&test->args));
    if (test->kind != SQL_AND && test->kind != SQL_OR) return MAYBE;
    LIST_EACH (arg, test->args) {
        truth known = decide(arg);

        if (known == settles) return known;
        if (known == MAYBE) all = MAYBE;
    }
    return all;
}

/* Gives the SQL that stands for the operand's value. */
static const char *keep_operand(body_binder *self, const sql_text *text)
{
    sql_expr *value = attempt_expression(self, text, NULL);
    local *operand = ARENA_MAKE(self->memory, local, LOCAL_FIXED, .name = "case operand");

    if (!value) {
        sql_text named = step_compose(self, text, "(%s) as value", text->text);

        operand->value = step_keep(self, attempt_list(self, &named));
    } else {
        operand->value = is_text_constant(value) ? value : step_keep(self, value);
    }
    operand->type = operand->value->type;
    local_add_name(self->memory, self->names.innermost, operand->name, operand);
    if (value) return "\"case operand\"";
    return operand->type.fields ? "\"case operand\".f1" : "\"case operand\".value";
}

/* Each arm leaves the block, so that a long chain of them is not deep. */
static void lower_choice(body_binder *self, const pl_statement *statement)
{
    sql_step *block = statement->arms.count > 1 ? step_add(self, STEP_BLOCK) : NULL;
    sql_steps *outer = self->steps;
    bool is_settled = false;

    local_open_scope(self, NULL, NULL);
    step_enter(self, block ? &block->body : outer, false);
    const char *operand = statement->value.text ? keep_operand(self, &statement->value) : NULL;

    LIST_EACH (arm, statement->arms) {
        sql_text text = operand
                            ? step_compose(self, &arm.test, "%s in (%s)", operand, arm.test.text)
                            : arm.test;

        control_enter(self, statement);
        sql_expr *condition = attempt_condition(self, &text);
        truth known = self->routine->site ? decide(condition) : MAYBE;

        if (known == NEVER) continue;
        is_settled = known == ALWAYS;
        sql_step *test = is_settled ? NULL : step_add(self, STEP_WHEN);

        if (test) test->condition = condition;
        lower_into(self, &arm.body, test ? &test->body : self->steps);
        if (is_settled) break;
        self->steps = arm_at + 1 < statement->arms.count ? &test->body : &test->otherwise;
        if (arm_at + 1 == statement->arms.count) break;
        step_jump(self, STEP_LEAVE, block, NULL);
        self->steps = &block->body;
    }
    control_enter(self, statement);
    if (!is_settled && statement->kind == PL_CASE && !statement->has_else)
        step_raise(self, NULL, "20000", "case not found");
    if (!is_settled) lower_into(self, &statement->otherwise, self->steps);
    step_leave(self, outer);
    local_close_scope(self);
}

/* ---- Loops ---- */

sql_variable *control_before_loop(body_binder *self)
{
    if (!self->found) return NULL;
    sql_variable *has_run = local_slot(self, "has_run", PLAIN_TYPE(TYPE_BOOLEAN));

    step_set(self, has_run, sql_boolean(self->memory, false));
    return has_run;
}

open_loop_body control_open_loop(body_binder *self, const pl_statement *statement, sql_step *loop,
                                 sql_variable *has_run)
{
    local_open_scope(self, statement ? statement->label : NULL, loop);
    self->names.innermost->sets_found = has_run != NULL;
    return (open_loop_body){step_enter(self, &loop->body, true), has_run};
}

void control_close_loop(body_binder *self, const pl_statement *statement, open_loop_body open)
{
    if (open.has_run) step_set(self, open.has_run, sql_boolean(self->memory, true));
    if (statement) lower_all(self, &statement->body);
    step_leave(self, open.outer);
    local_close_scope(self);
    if (open.has_run) step_set_found(self, local_read(self, open.has_run));
}

/* It counts in a bigint, so that it can pass the last integer. Gives the count of this round. */
static sql_expr *open_count(body_binder *self, const pl_statement *statement, sql_expr *first,
                            sql_expr *last, sql_expr *stride, open_loop_body *open)
{
    bool is_reverse = statement && statement->is_reverse;
    const char *back = is_reverse ? "+" : "-", *forth = is_reverse ? "-" : "+";
    sql_variable *count = local_slot(self, "count", PLAIN_TYPE(TYPE_BIGINT));
    sql_expr *now = (count->nullable = false, local_read(self, count));

    step_set(self, count,
             step_operator(self, routine_cast(&self->bind, first, count->type), back, stride));
    sql_variable *has_run = statement ? control_before_loop(self) : NULL;
    sql_step *loop = step_add(self, STEP_LOOP);

    *open = control_open_loop(self, statement, loop, has_run);
    step_set(self, count, step_operator(self, now, forth, stride));
    step_jump(self, STEP_LEAVE, loop, step_operator(self, now, is_reverse ? "<" : ">", last));
    return routine_cast(&self->bind, now, PLAIN_TYPE(TYPE_INTEGER));
}

static sql_expr *array_bound(body_binder *self, const char *function, sql_expr *array,
                             const char *if_empty)
{
    const sql_typing *typing = &self->bind.typing;
    sql_exprs args =
        binder_list(&self->bind, array, sql_number_literal(typing, self->bind.last, "1"));
    sql_exprs either = binder_list(&self->bind, sql_call(typing, self->bind.last, function, &args),
                                   sql_number_literal(typing, self->bind.last, if_empty));

    return sql_call(typing, self->bind.last, "coalesce", &either);
}

sql_expr *control_open_elements(body_binder *self, const pl_statement *statement, sql_expr *array,
                                open_loop_body *open)
{
    sql_expr *last = step_keep(self, array_bound(self, "array_upper", array, "0"));
    sql_expr *subscript = open_count(self, statement, array_bound(self, "array_lower", array, "1"),
                                     last, sql_integer(self->memory, 1), open);

    return step_element(self, array, subscript);
}

static sql_expr *keep_bound(body_binder *self, const sql_text *text, const char *what)
{
    sql_expr *value = attempt_value(self, text, PLAIN_TYPE(TYPE_INTEGER));

    if (value->kind != SQL_CONSTANT) value = step_keep(self, value);
    if (value->nullable)
        step_raise(self, tree_logic(self->memory, SQL_IS_NULL, value, NULL), "22004",
                   arena_format(self->memory, "%s of FOR loop cannot be null", what));
    return value;
}

static void lower_range(body_binder *self, const pl_statement *statement)
{
    sql_expr *first = keep_bound(self, &statement->value, "lower bound");
    sql_expr *last = keep_bound(self, &statement->limit, "upper bound");
    sql_expr *stride = sql_integer(self->memory, 1);
    open_loop_body open;

    if (statement->stride.text) {
        stride = keep_bound(self, &statement->stride, "BY value");
        step_raise(self, step_operator(self, stride, "<=", sql_integer(self->memory, 0)), "22023",
                   "BY value of FOR loop must be greater than zero");
    }
    sql_expr *count = open_count(self, statement, first, last, stride, &open);
    local *counter = local_declare(self, statement->targets.items[0].parts.items[0], count->type);
    sql_step *loop = self->names.innermost->step;

    step_set(self, counter->slot, count);
    if (!statement->stride.text && !statement->is_reverse)
        loop->counted = ARENA_MAKE(self->memory, sql_count, counter->slot, first, last);
    control_close_loop(self, statement, open);
}

static void lower_foreach(body_binder *self, const pl_statement *statement)
{
    locals targets = assign_find_targets(self, &statement->targets);
    sql_expr *array = attempt_expression(self, &statement->value, NULL);
    data_type element = targets.count > 1 ? PLAIN_TYPE(TYPE_RECORD) : targets.items[0]->type;
    open_loop_body open;

    if (type_is_array(element) || (array && !type_is_array(array->type))) {
        step_raise(self, NULL, "42804",
                   type_is_array(element) ? "FOREACH loop variable must not be of an array type"
                                          : "FOREACH expression must yield an array");
        if (type_is_array(element)) element = PLAIN_TYPE(TYPE_TEXT);
        array = sql_null(self->memory, type_array_of(element));
    }
    array = step_keep(self, array ? array
                                  : attempt_value(self, &statement->value, type_array_of(element)));
    step_raise(self, tree_logic(self->memory, SQL_IS_NULL, array, NULL), "22004",
               "FOREACH expression must not be null");
    sql_expr *value = control_open_elements(self, statement, array, &open);

    if (targets.count == 1)
        assign_value(self, targets.items[0], value);
    else if (value->type.kind == TYPE_RECORD)
        assign_late_row(self, &targets, value);
    else
        step_raise(self, NULL, "42804", "cannot assign non-composite value to a row variable");
    control_close_loop(self, statement, open);
}

static void lower_loop(body_binder *self, const pl_statement *statement)
{
    sql_step *loop = step_add(self, STEP_LOOP);
    open_loop_body open = control_open_loop(self, statement, loop, NULL);

    if (statement->value.text) {
        sql_expr *goes_on = attempt_condition(self, &statement->value);
        sql_step *test = step_add(self, STEP_WHEN);
        sql_steps *body = step_enter(self, &test->otherwise, false);

        test->condition = goes_on;
        step_jump(self, STEP_LEAVE, loop, NULL);
        step_leave(self, body);
    }
    control_close_loop(self, statement, open);
}

static bool is_target(const local_scope *scope, const pl_statement *jump)
{
    if (jump->label) return scope->label && !strcmp(scope->label, jump->label);
    return scope->step && scope->step->kind != STEP_BLOCK;
}

static void add_jump(body_binder *self, const pl_statement *statement, sql_step *target, bool finds)
{
    sql_expr *condition = statement->value.text ? attempt_condition(self, &statement->value) : NULL;
    sql_steps *outer = NULL;

    if (condition) {
        sql_step *guard = step_add(self, STEP_WHEN);

        guard->condition = condition;
        outer = step_enter(self, &guard->body, false);
    }
    if (finds) step_set_found(self, sql_boolean(self->memory, true));
    step_jump(self, statement->kind == PL_EXIT ? STEP_LEAVE : STEP_REPEAT, target, NULL);
    if (outer) step_leave(self, outer);
}

static void lower_jump(body_binder *self, const pl_statement *statement)
{
    const local_scope *scope = self->names.innermost;
    bool finds = false;

    for (; scope && !is_target(scope, statement); scope = scope->outer) finds |= scope->sets_found;
    if (!scope || !scope->step)
        step_refuse(
            self, self->text, "42601",
            statement->label
                ? "there is no label \"%s\" attached to any block or loop enclosing this statement"
                : "%s cannot be used outside a loop",
            statement->label ? statement->label : statement->title);
    else if (statement->kind == PL_CONTINUE && scope->step->kind == STEP_BLOCK)
        step_refuse(self, self->text, "42601", "block label \"%s\" cannot be used in CONTINUE",
                    statement->label);
    else
        add_jump(self, statement, scope->step, finds);
}

/* ---- Results ---- */

static sql_expr *attempt_result(body_binder *self, const sql_text *text)
{
    const catalog_routine *declared = self->routine->declared;
    data_type type = self->routine->result;
    sql_expr *value = attempt_value(self, text, type);

    if (type.fields && type.kind == TYPE_RECORD && value->type.fields &&
        value->type.fields->list.count != type.fields->list.count)
        step_raise(self, NULL, "42804", "returned record type does not match expected record type");
    if (type.kind == TYPE_RECORD && value->kind != SQL_CONSTANT &&
        value->function != &sql_internal_functions[FUNCTION_RECORD] &&
        !local_row_behind(self, value))
        value = step_keep(self, value);
    sql_expr *cast = routine_cast(&self->bind, value, type);

    if (!cast)
        step_raise(self, NULL, "42804", "returned record type does not match expected record type");
    if (!cast) return sql_null(self->memory, type);
    return routine_is_domain(&self->bind, declared->result)
               ? routine_constrain(&self->bind, step_keep(self, cast), declared->result)
               : cast;
}

static const char *fault_of_return(const body_binder *self, const pl_statement *statement)
{
    const catalog_routine *declared = self->routine->declared;

    if (statement->kind != PL_RETURN && !declared->returns_set)
        return "cannot use RETURN NEXT or RETURN QUERY in a non-SETOF function";
    if (!statement->value.text) return NULL;
    if (statement->kind == PL_RETURN && declared->returns_set)
        return "RETURN cannot have a parameter in function returning set";
    if (self->outputs.count)
        return "RETURN cannot have a parameter in function with OUT parameters";
    return catalog_type_is(declared->result, "void")
               ? "RETURN cannot have a parameter in function returning void"
               : NULL;
}

static void lower_return(body_binder *self, const pl_statement *statement)
{
    const catalog_routine *declared = self->routine->declared;
    const char *fault = fault_of_return(self, statement);
    const sql_text *value = statement->value.text ? &statement->value : NULL;
    bool needs_value = !self->outputs.count && !catalog_type_is(declared->result, "void") &&
                       statement->kind == (declared->returns_set ? PL_RETURN_NEXT : PL_RETURN);

    if (fault) {
        step_refuse(self, self->text, declared->is_procedure ? "42601" : "42804", "%s", fault);
    } else if (needs_value && !value) {
        step_refuse(self, self->text, "42601", "missing expression after %s", statement->title);
    } else if (statement->kind == PL_RETURN_QUERY) {
        query_return(self, &statement->query, TENON_LATE_ALL_COLUMNS);
        step_set_found(self, step_operator(self, local_read(self, self->procedure->row_count), ">",
                                           sql_integer(self->memory, 0)));
    } else if (statement->kind == PL_RETURN_NEXT) {
        query_yield(self, value ? attempt_result(self, value) : body_outputs(self));
    } else {
        if (value && catalog_type_is(declared->result, "trigger"))
            trigger_return(self, value);
        else if (value)
            step_set(self, self->procedure->outcome, attempt_result(self, value));
        step_jump(self, STEP_LEAVE, self->whole, NULL);
    }
}

void control_lower(body_binder *self, const pl_statement *statement)
{
    control_enter(self, statement);
    switch (statement->kind) {
    case PL_BLOCK: lower_block(self, statement); break;
    case PL_ASSIGN: assign_statement(self, statement); break;
    case PL_IF:
    case PL_CASE: lower_choice(self, statement); break;
    case PL_LOOP: lower_loop(self, statement); break;
    case PL_FOR_RANGE: lower_range(self, statement); break;
    case PL_FOREACH: lower_foreach(self, statement); break;
    case PL_FOR_QUERY:
        if (statement->cursor.parts.count)
            cursor_lower(self, statement);
        else
            query_lower_loop(self, statement, &statement->query);
        break;
    case PL_EXIT:
    case PL_CONTINUE: lower_jump(self, statement); break;
    case PL_RETURN:
    case PL_RETURN_NEXT:
    case PL_RETURN_QUERY: lower_return(self, statement); break;
    case PL_RAISE: raise_lower(self, statement); break;
    case PL_ASSERT: raise_lower_assert(self, statement); break;
    case PL_DIAGNOSTICS: raise_lower_diagnostics(self, statement); break;
    case PL_SQL:
    case PL_PERFORM: query_lower_statement(self, statement); break;
    case PL_CALL: query_lower_call(self, statement); break;
    case PL_OPEN:
    case PL_FETCH:
    case PL_CLOSE: cursor_lower(self, statement); break;
    case PL_NULL: break;
    }
}
