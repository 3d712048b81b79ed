/* A whole body: its parameters, its statements in either language, and its result. */
#include "compiler/bind/routine/body.h"

#include "compiler/bind/bind.h"

#include <string.h>

/* ---- Parameters ---- */

/* The argument has a slot of its own if it is a row, or must pass checks. */
static void receive_argument(body_binder *self, local *parameter)
{
    sql_variable *slot = parameter->kind == LOCAL_SCALAR
                             ? parameter->slot
                             : local_slot(self, parameter->name, parameter->type);

    LIST_PUSH(self->memory, self->procedure->parameters, slot);
    if (slot != parameter->slot || parameter->domain.name)
        assign_value(self, parameter, local_read(self, slot));
}

static void declare_parameters(body_binder *self)
{
    const catalog_routine *declared = self->routine->declared;
    bool is_sql = declared->language == LANGUAGE_SQL;
    size_t number = 0;

    LIST_EACH (parameter, declared->parameters) {
        if (is_sql && !catalog_is_input(&parameter)) continue;
        const char *numbered = arena_format(self->memory, "$%zu", ++number);
        local *made = local_declare(self, parameter.name ? parameter.name : numbered,
                                    self->routine->types[parameter_at]);

        local_add_name(self->memory, self->names.innermost, numbered, made);
        if (made->kind == LOCAL_ROW) step_set(self, made->slot, sql_boolean(self->memory, true));
        if (routine_is_domain(&self->bind, parameter.type)) made->domain = parameter.type;
        if (catalog_is_input(&parameter)) receive_argument(self, made);
        if (catalog_is_output(&parameter) && !is_sql) LIST_PUSH(self->memory, self->outputs, made);
    }
    if (catalog_is_polymorphic(declared->result) && !self->outputs.count)
        local_declare(self, "$0", self->routine->result);
}

sql_expr *body_outputs(body_binder *self)
{
    sql_exprs values = {0};

    LIST_EACH (output, self->outputs)
        LIST_PUSH(self->memory, values, local_value(&self->bind, output));
    if (!values.count) return step_text(self, "");
    return catalog_type_is(self->routine->declared->result, "record") &&
                   (values.count > 1 || self->routine->declared->is_procedure)
               ? routine_make_row(&self->bind, values.items, values.count, self->routine->result)
               : routine_cast(&self->bind, values.items[0], self->routine->result);
}

/* ---- The three kinds of body ---- */

static void lower_plpgsql(body_binder *self, const pl_program *program)
{
    const catalog_routine *declared = self->routine->declared;
    bool is_implied = self->outputs.count || catalog_type_is(declared->result, "void");

    self->names.conflict = program->conflict;
    if (catalog_type_is(declared->result, "trigger")) trigger_declare(self);
    if (routine_text_has(&declared->body, "found")) {
        self->found = local_declare(self, "found", PLAIN_TYPE(TYPE_BOOLEAN));
        step_set_found(self, sql_boolean(self->memory, false));
    }
    self->whole = self->names.innermost->step = step_add(self, STEP_BLOCK);
    sql_steps *outer = step_enter(self, &self->whole->body, false);

    control_lower(self, program->block);
    self->place = NULL;
    if (!is_implied && !declared->returns_set)
        step_raise(self, NULL, "2F005", "control reached end of function without RETURN");
    step_leave(self, outer);
    if (is_implied && !declared->returns_set)
        step_set(self, self->procedure->outcome, body_outputs(self));
    if (self->routine->site) trigger_finish(self);
}

static void lower_sql(body_binder *self)
{
    const catalog_routine *declared = self->routine->declared;
    routine_texts texts = routine_statements(self->memory, self->routine);
    bool is_void = catalog_type_is(declared->result, "void");

    self->names.conflict = PL_USE_COLUMN;
    if (!texts.count && !is_void)
        step_refuse(self, self->text, "42P13", "function's final statement must return rows");
    LIST_EACH (text, texts) {
        self->text = &texts.items[text_at];
        self->place = arena_format(self->memory, "statement %zu", text_at + 1);
        if (is_void || text_at + 1 < texts.count)
            query_lower_statement(self, &(pl_statement){.kind = PL_SQL, .query.text = text});
        else
            query_return(self, &(pl_query){.text = text},
                         TENON_LATE_ALL_COLUMNS | TENON_LATE_IN_SQL |
                             (declared->returns_set ? 0 : TENON_LATE_FOR_ONE));
    }
    if (routine_is_domain(&self->bind, declared->result) && !declared->returns_set)
        step_set(self, self->procedure->outcome,
                 routine_constrain(&self->bind, local_read(self, self->procedure->outcome),
                                   declared->result));
}

static void declare_passed(body_binder *self, const char *name, sql_expr *value)
{
    bool is_table = has_prefix(name, TENON_LATE_TABLE);
    local *made = ARENA_MAKE(self->memory, local, is_table ? LOCAL_TABLE : LOCAL_SCALAR, name,
                             is_table ? type_element(value->type) : value->type,
                             .slot = local_slot(self, "passed", value->type));

    if (is_table)
        value = sql_array_part(&self->bind.typing, self->bind.last, value,
                               (sql_subscript){true, .lower = sql_integer(self->memory, 2)});
    step_set(self, made->slot, value);
    local_add_name(self->memory, self->names.innermost, name, made);
}

/* Its one parameter is the record of the variables. */
static void declare_late_variables(body_binder *self, const sql_late *late)
{
    sql_variable *record =
        local_slot(self, "variables", (data_type){.kind = TYPE_RECORD, .fields = late->variables});
    sql_exprs values = routine_fields_of(&self->bind, local_read(self, record), late->variables);

    LIST_PUSH(self->memory, self->procedure->parameters, record);
    LIST_EACH (value, values) {
        if (!(late->manner & TENON_LATE_COMPUTED) || type_is_array(value->type)) {
            declare_passed(self, late->variables->list.items[value_at].name, value);
            continue;
        }
        sql_exprs given = routine_fields_of(&self->bind, value, value->type.fields);

        LIST_EACH (argument, given)
            declare_passed(self, arena_format(self->memory, "$%zu", argument_at + 1), argument);
    }
}

static void lower_late(body_binder *self, const sql_late *late)
{
    self->names.conflict = late->manner & TENON_LATE_USES_VARIABLE ? PL_USE_VARIABLE
                           : late->manner & TENON_LATE_USES_COLUMN ? PL_USE_COLUMN
                                                                   : PL_CONFLICT_ERROR;
    declare_late_variables(self, late);
    if (late->manner & TENON_LATE_ASSIGNMENT) {
        sql_text block = step_compose(self, &late->text, "begin %s; end", late->text.text);
        pl_program program =
            pl_parse(self->memory, arena_copy(self->memory, &block, sizeof block), self->refusals);
        local *root = program.block ? assign_statement(self, program.block->body.items[0]) : NULL;
        sql_expr *value = root ? local_value(&self->bind, root) : NULL;

        if (value)
            query_yield(self, routine_make_row(&self->bind, &value, 1, self->routine->result));
    } else if (late->manner & TENON_LATE_FOR_ROWS) {
        query_return(self, &(pl_query){.text = late->text}, late->manner);
    } else {
        query_lower_statement(self, &(pl_statement){.kind = PL_SQL, .query.text = late->text});
    }
}

/* ---- Passes ---- */

static const char *title_of(arena *memory, const sql_routine *routine)
{
    const catalog_routine *declared = routine->declared;

    if (routine->late) return NULL;
    if (declared->language == LANGUAGE_SQL)
        return arena_format(memory, "SQL function \"%s\"", declared->name.text);
    if (!strcmp(declared->name.text, ROUTINE_NAMELESS))
        return "PL/pgSQL function " ROUTINE_NAMELESS;
    char *title =
        arena_format(memory, "PL/pgSQL function %s", catalog_routine_signature(memory, declared));

    for (char *comma; (comma = strstr(title, ", "));)
        memmove(comma + 1, comma + 2, strlen(comma + 1));
    return title;
}

static void begin_pass(body_binder *self, const sql_text *text)
{
    const sql_routine *routine = self->routine;
    bool is_volatile = routine->declared->volatility == VOLATILITY_VOLATILE;

    memset(&self->bind, 0, sizeof *self - offsetof(body_binder, bind));
    self->names.body = self;
    self->text = text;
    self->procedure = ARENA_MAKE(
        self->memory, sql_procedure, .routine = routine, .title = title_of(self->memory, routine),
        .has_statements = self->effects != 0, .nests = is_volatile && self->effects);
    self->procedure->row_count = local_slot(self, "row_count", PLAIN_TYPE(TYPE_BIGINT));
    self->procedure->row_count->nullable = false;
    self->procedure->outcome = local_slot(self, "result", routine_call_type(self->memory, routine));
    step_enter(self, &self->procedure->steps, false);
    attempt_begin(self, text);
    local_open_scope(
        self, catalog_bare_name(self->outer->schema->model, routine->declared->name.text), NULL);
}

/* The caller still needs its parameters. */
static void replace_by_failure(sql_procedure *body, binder *bind, const diagnostic *mistake)
{
    sql_step *step =
        ARENA_MAKE(bind->memory, sql_step, .kind = STEP_FAIL, .text = bind->text, .implicit = true);

    LIST_PUSH(bind->memory, step->values,
              routine_raise(bind, mistake->sqlstate,
                            sql_settle(&bind->typing, sql_string_literal(&bind->typing, bind->last,
                                                                         mistake->message))));
    body->steps = (sql_steps){0};
    LIST_PUSH(bind->memory, body->steps, step);
}

static sql_procedure *lower(body_binder *self)
{
    const sql_routine *routine = self->routine;
    const catalog_routine *declared = routine->declared;
    sql_text *text = ARENA_MAKE(self->memory, sql_text, "", .start = declared->name.at,
                                .computed = true, .postgresql_rules = declared->postgresql_rules);
    diagnostics *syntax = self->refusals
                              ? self->refusals
                              : ARENA_MAKE(self->memory, diagnostics, .memory = self->memory);
    size_t reported = syntax->all.count, errors = syntax->error_count;

    if (declared->body.text) *text = declared->body;
    text->search_path = routine->search_path;
    self->effects =
        routine->late
            ? ROUTINE_QUERIES
            : routine_reach_of(self->memory, self->outer->schema->model, declared).effects;
    pl_program program = declared->language == LANGUAGE_PLPGSQL && !routine->late
                             ? pl_parse(self->memory, text, syntax)
                             : (pl_program){0};

    if (syntax->error_count > errors)
        program.block = ARENA_MAKE(self->memory, pl_statement, .kind = PL_NULL, .title = "");
    const diagnostic *unparsed = syntax->error_count > errors ? syntax->all.items[reported] : NULL;

    reported = syntax->all.count;
    errors = syntax->error_count;
    do {
        syntax->all.count = reported;
        syntax->error_count = errors;
        begin_pass(self, text);
        declare_parameters(self);
        if (routine->late)
            lower_late(self, routine->late);
        else if (program.block)
            lower_plpgsql(self, &program);
        else
            lower_sql(self);
        local_check_shapes(self);
    } while (self->starts_again);
    attempt_drop_idle_checks(&self->procedure->steps);
    if (unparsed || self->failure)
        replace_by_failure(self->procedure, &self->bind, unparsed ? unparsed : self->failure);
    return self->procedure;
}

static body_binder *begin(const binder *outer, const sql_routine *routine)
{
    return ARENA_MAKE(outer->memory, body_binder, outer->memory,
                      arena_copy(outer->memory, outer, sizeof *outer), .routine = routine);
}

/* ---- For a call that is being bound ---- */

bool routine_check_body(binder *bind, const sql_routine *routine, bool is_strict)
{
    body_binder *self = begin(bind, routine);
    size_t errors = bind->found->error_count;

    self->refusals = bind->found;
    self->is_strict = is_strict;
    self->reports_all = is_strict && routine->declared->language == LANGUAGE_SQL;
    lower(self);
    return bind->found->error_count == errors;
}

typedef struct purity_search {
    binder *bind;
    LIST(const sql_routine *) reached;
    bool is_impure;
} purity_search;

static void search_parts(purity_search *search, tree_parts parts)
{
    LIST_EACH (source, parts.sources)
        search->is_impure |= source->kind == SOURCE_TABLE || source->kind == SOURCE_VIEW ||
                             source->kind == SOURCE_SYSTEM;
    LIST_EACH (part, parts.exprs) {
        if (part->kind != SQL_FUNCTION || has_prefix(part->function->name, "routine ")) continue;
        const sql_routine *callee = part->function->routine;
        bool is_new = callee != NULL;

        LIST_EACH (known, search->reached) is_new = is_new && strcmp(known->key, callee->key) != 0;
        if (is_new) LIST_PUSH(search->bind->memory, search->reached, callee);
        search->is_impure |= !callee && !sql_function_is_deterministic(part->function);
    }
}

static void search_steps(purity_search *search, const sql_steps *steps)
{
    arena *memory = search->bind->memory;

    LIST_EACH (step, *steps) {
        if (step->condition)
            search_parts(search, tree_parts_in(memory, (sql_exprs){&step->condition, 1, 1}));
        search_parts(search, tree_parts_in(memory, step->values));
        search->is_impure |= step->statement && (step->statement->kind != STATEMENT_SELECT ||
                                                 step->statement->parts.count);
        if (step->statement && !search->is_impure)
            search_parts(search, tree_parts_of(memory, step->statement->query));
        search_steps(search, &step->body);
        search_steps(search, &step->otherwise);
    }
}

static bool are_reached_pure(purity_search *search)
{
    LIST_EACH (reached, search->reached) {
        const sql_procedure *body = lower(begin(search->bind, reached));

        search->is_impure |= body->is_late;
        search_steps(search, &body->steps);
        if (search->is_impure) break;
    }
    return !search->is_impure;
}

/* A view takes a row out by computing it again, so a false promise would corrupt it. */
bool routine_check_pure(binder *bind, sql_place at, const sql_routine *routine)
{
    purity_search search = {.bind = bind};

    if (routine->declared->volatility != VOLATILITY_IMMUTABLE) return true; /* others refuse it */
    LIST_PUSH(bind->memory, search.reached, routine);
    return are_reached_pure(&search) ||
           binder_error(bind, at, "0A000",
                        "a view cannot use %s(): its result may depend on more than its arguments",
                        routine->declared->name.text);
}

/* ---- For the rest of the compiler ---- */

binder routine_root_binder(arena *memory, const sql_schema *schema, diagnostics *found,
                           const catalog_routine *declared)
{
    binder root = {.memory = memory,
                   .found = found,
                   .typing = {.memory = memory, .found = found},
                   .schema = schema};

    root.text = ARENA_MAKE(memory, sql_text, "", .start = declared->name.at);
    root.last.text = root.text;
    root.work_left = SIZE_MAX;
    return root;
}

static diagnostics *ignored(arena *memory)
{
    return ARENA_MAKE(memory, diagnostics, .memory = memory);
}

bool sql_is_pure(arena *memory, const sql_schema *schema, sql_expr *expr)
{
    purity_search search = {&(binder){.memory = memory}, .is_impure = false};

    search_parts(&search, tree_parts_in(memory, (sql_exprs){&expr, 1, 1}));
    if (!search.reached.count) return !search.is_impure;
    *search.bind =
        routine_root_binder(memory, schema, ignored(memory), search.reached.items[0]->declared);
    return are_reached_pure(&search);
}

const sql_procedure *sql_bind_body(arena *memory, const sql_schema *schema,
                                   const sql_routine *routine, const diagnostic *failure)
{
    binder root = routine_root_binder(memory, schema, ignored(memory), routine->declared);
    sql_procedure *body = routine->body ? arena_copy(memory, routine->body, sizeof *body)
                                        : lower(begin(&root, routine));

    if (failure) replace_by_failure(body, &root, failure);
    return body;
}

const sql_routine *sql_bind_trigger(arena *memory, const sql_schema *schema, const char *function,
                                    const sql_trigger_site *site)
{
    const catalog_routine *declared = catalog_find_trigger_function(schema->model, function);

    if (!declared) return NULL;
    binder root = routine_root_binder(memory, schema, ignored(memory), declared);
    sql_routine *routine =
        routine_specialise(&root, &(routine_match){.declared = declared}, site->search_path, NULL);

    routine->site = arena_copy(memory, site, sizeof *site);
    routine->key =
        arena_format(memory, "%s on %s.%s as %s for %s", routine->key,
                     sql_quote_name(memory, site->schema), sql_quote_name(memory, site->relation),
                     sql_quote_name(memory, site->name), site->operation);
    routine->body = lower(begin(&root, routine));
    return routine;
}

/* At run time an enum is only a number. */
static const type_fields *with_enums(arena *memory, const catalog *model, const type_fields *fields)
{
    type_fields *known = fields ? ARENA_NEW(memory, type_fields) : NULL;

    for (size_t i = 0; fields && i < fields->list.count; i++) {
        type_field field = fields->list.items[i];

        LIST_EACH (labels, model->enums)
            if (type_element(field.type).kind == TYPE_ENUM &&
                catalog_enum_type(labels).precision == field.type.precision)
                field.type.labelled = &labels->labelled;
        field.type.fields = with_enums(memory, model, field.type.fields);
        LIST_PUSH(memory, known->list, field);
    }
    return known;
}

const sql_routine *sql_bind_late(arena *memory, const sql_schema *schema, const sql_late *given,
                                 diagnostics *found)
{
    const sql_late *late = ARENA_MAKE(memory, sql_late, given->text, .manner = given->manner,
                                      with_enums(memory, schema->model, given->variables),
                                      with_enums(memory, schema->model, given->wanted));
    const catalog_routine *declared =
        ARENA_MAKE(memory, catalog_routine, {"late", late->text.start}, .result.name = "record",
                   .returns_set = true,
                   .language = late->manner & TENON_LATE_IN_SQL ? LANGUAGE_SQL : LANGUAGE_PLPGSQL,
                   .volatility = late->manner & TENON_LATE_ONLY_READS ? VOLATILITY_STABLE
                                                                      : VOLATILITY_VOLATILE,
                   .postgresql_rules = late->text.postgresql_rules);
    sql_routine *routine =
        ARENA_MAKE(memory, sql_routine, declared, "late", late->text.search_path, .late = late,
                   .result = {.kind = TYPE_RECORD, .fields = late->wanted});
    binder root = routine_root_binder(memory, schema, found, declared);
    body_binder *self = begin(&root, routine);

    self->refusals = found;
    self->reports_all = true;
    routine->body = lower(self);
    return found->error_count ? NULL : routine;
}

static bool has_polymorphic(const catalog_routine *declared)
{
    LIST_EACH (parameter, declared->parameters)
        if (catalog_is_polymorphic(parameter.type)) return true;
    return false;
}

/* Only its syntax can be checked without the types of a call. */
static void check_syntax(binder *root, const catalog_routine *declared)
{
    routine_texts texts = {0};

    if (declared->language == LANGUAGE_PLPGSQL)
        pl_parse(root->memory, &declared->body, root->found);
    else
        texts = routine_statements(root->memory, &(sql_routine){.declared = declared});
    LIST_EACH (text, texts)
        parse_sql(root->memory, arena_copy(root->memory, &text, sizeof text), PARSE_STATEMENT,
                  root->found);
}

void sql_check_routines(const sql_schema *schema, const char *search_path, bool is_strict,
                        diagnostics *found)
{
    if (schema->procedures.count < schema->model->procedures.count)
        schema = sql_open_calls(found->memory, schema);
    LIST_EACH (declared, schema->model->routines) {
        binder root = routine_root_binder(found->memory, schema, found, declared);

        if (!declared->is_unchecked) continue;
        if (has_polymorphic(declared)) {
            check_syntax(&root, declared);
            continue;
        }
        const sql_routine *routine =
            routine_specialise(&root, &(routine_match){.declared = declared}, search_path, NULL);

        if (routine && routine_check_defaults(&root, routine))
            routine_check_body(&root, routine, is_strict || !declared->body.text);
    }
}
