/* Calls of routines: in an expression, by `call`, and of the nameless one that `do` has. */
#include "compiler/bind/routine.h"

#include "compiler/bind/rights.h"
#include "compiler/bind/system.h"
#include "compiler/parse/tokens.h"

#include <inttypes.h>
#include <string.h>

/* ---- The routine, as this call sees it ---- */

const char *routine_column_name(const sql_routine *routine)
{
    const char *name = NULL;

    if (routine->result.kind == TYPE_RECORD) return NULL;
    LIST_EACH (parameter, routine->declared->parameters)
        if (catalog_is_output(&parameter)) name = parameter.name;
    return name;
}

static void spell_type(buffer *key, data_type type)
{
    buffer_printf(key, " %d.%d.%d", type.kind, type.precision, type.scale);
    if (!type.fields) return;
    LIST_EACH (field, type.fields->list) {
        buffer_printf(key, "(%s", sql_quote_name(key->memory, field.name));
        spell_type(key, field.type);
        buffer_printf(key, ")");
    }
}

/* With several outputs, or in a procedure, it is their record. */
static bool find_result(binder *bind, const routine_match *match, sql_routine *routine,
                        const sql_expr *defined)
{
    const catalog_routine *declared = routine->declared;
    sql_columns outputs = {0};

    if (!routine_matched_type(bind, match, declared->result, &routine->result)) return false;
    routine->result = type_unrounded(routine->result);
    if (!catalog_type_is(declared->result, "record")) return true;
    LIST_EACH (parameter, declared->parameters)
        if (catalog_is_output(&parameter))
            LIST_PUSH(bind->memory, outputs,
                      (sql_column){parameter.name
                                       ? parameter.name
                                       : arena_format(bind->memory, "column%zu", outputs.count + 1),
                                   routine->types[parameter_at], true});
    if (outputs.count)
        routine->result = routine_row_type(bind->memory, &outputs);
    else if (defined)
        routine->result = defined->type;
    return true;
}

/* A call in the catalog's SQL has no search path of its own. */
static const char *path_for(binder *bind, const catalog_routine *declared, const char *callers)
{
    const char *own = catalog_routine_setting(declared, "search_path");

    if (own || !declared->body.text) return own ? own : SQL_STORED_PATH;
    if (callers != SQL_STORED_PATH) return callers;
    return arena_format(
        bind->memory, "%s, " CATALOG_PUBLIC,
        sql_quote_name(bind->memory, catalog_schema_of(bind->schema->model, declared->name.text)));
}

sql_routine *routine_specialise(binder *bind, const routine_match *match, const char *search_path,
                                const sql_expr *defined)
{
    const catalog_routine *declared = match->declared;
    data_type *types = ARENA_ARRAY(bind->memory, data_type, declared->parameters.count + 1);
    sql_routine *routine = ARENA_MAKE(bind->memory, sql_routine, declared, .types = types,
                                      .search_path = path_for(bind, declared, search_path));
    buffer key = {.memory = bind->memory};

    buffer_printf(&key, "%s", catalog_routine_signature(bind->memory, declared));
    LIST_EACH (parameter, declared->parameters) {
        if (!routine_matched_type(bind, match, parameter.type, &types[parameter_at])) return NULL;
        if (types[parameter_at].kind == TYPE_RECORD && !types[parameter_at].fields)
            types[parameter_at].fields = match->fields ? match->fields[parameter_at] : NULL;
        spell_type(&key, types[parameter_at]);
    }
    if (!find_result(bind, match, routine, defined)) return NULL;
    spell_type(&key, routine->result);
    buffer_printf(&key, " %s", routine->search_path ? routine->search_path : SQL_DEFAULT_PATH);
    routine->key = buffer_string(&key);
    return routine;
}

static sql_expr *make_call(binder *bind, sql_place at, const sql_routine *routine,
                           const sql_exprs *args)
{
    const catalog_routine *declared = routine->declared;
    routine_reach reach = routine_reach_of(bind->memory, bind->schema->model, declared);
    bool is_volatile = declared->volatility == VOLATILITY_VOLATILE;
    sql_expr *call =
        typing_node(bind->memory, SQL_FUNCTION, routine_call_type(bind->memory, routine), at,
                    args->items, args->count);

    /* A part of the schema does not have every body that the call may reach. */
    call->function = ARENA_MAKE(
        bind->memory, sql_function, .name = catalog_routine_signature(bind->memory, declared),
        .code = arena_format(bind->memory, "%016" PRIx64, reach.hash), .emission = EMIT_NATIVE,
        .reads_clock = declared->volatility == VOLATILITY_STABLE, .is_random = is_volatile,
        .gives_null = true, .takes_nulls = !declared->is_strict, .routine = routine,
        .runs_statements = reach.effects || bind->pending,
        .nests = (reach.effects & ROUTINE_NESTS) || (bind->pending && is_volatile));
    call->nullable = true;
    bind->nests |= call->function->nests;
    bind->random_calls += is_volatile;
    if (bind->purpose == BIND_VIEW && !is_volatile && !routine_check_pure(bind, at, routine))
        return NULL;
    return call;
}

/* ---- Arguments ---- */

static bool bind_given(binder *bind, scope *in, const PgQuery__FuncCall *call,
                       routine_arguments *given)
{
    given->is_spread = call->func_variadic;
    for (size_t i = 0; i < call->n_args; i++) {
        const parse_node *node = call->args[i];
        const char *name = NODE_IS(node, NAMED_ARG_EXPR) ? node->named_arg_expr->name : NULL;

        if (!name && i && given->names.items[i - 1])
            return binder_error(bind, binder_place_of(bind, node), "42601",
                                "positional argument cannot follow named argument");
        LIST_EACH (earlier, given->names)
            if (name && earlier && !strcmp(name, earlier))
                return binder_error(bind, binder_place_of(bind, node), "42601",
                                    "argument name \"%s\" used more than once", name);
        sql_expr *value = bind_expression(bind, in, name ? node->named_arg_expr->arg : node);

        if (!typing_append(&bind->typing, &given->values, typing_operand(&bind->typing, value)))
            return false;
        LIST_PUSH(bind->memory, given->names, name);
    }
    return true;
}

static sql_expr *bind_omitted(binder *bind, const catalog_parameter *parameter, data_type type)
{
    binder inner = binder_within(bind, bind->purpose);
    const parse_node *node = binder_parse(&inner, &parameter->default_value, PARSE_EXPRESSION);

    /* A default may call its own function, so each counts for many levels. */
    inner.depth += SQL_MAX_DEPTH / CATALOG_MAX_DOMAIN_DEPTH;
    sql_expr *value = node ? bind_clause(&inner, &(scope){0}, node, "DEFAULT expressions") : NULL;

    bind->nests |= inner.nests;
    bind->locks_rows |= inner.locks_rows;
    bind->random_calls += inner.random_calls;
    return sql_cast(&inner.typing, value, type, CAST_ASSIGNMENT, "DEFAULT");
}

bool routine_check_defaults(binder *bind, const sql_routine *routine)
{
    LIST_EACH (parameter, routine->declared->parameters)
        if (parameter.default_value.text &&
            !bind_omitted(bind, &routine->declared->parameters.items[parameter_at],
                          routine->types[parameter_at]))
            return false;
    return true;
}

static sql_expr *pass(binder *bind, const routine_match *match, const routine_arguments *given,
                      size_t place, data_type type)
{
    const catalog_parameter *parameter = &match->declared->parameters.items[place];
    sql_exprs values = {0};

    LIST_EACH (value, given->values)
        if (match->places[value_at] == place) LIST_PUSH(bind->memory, values, value);
    if (!values.count) return bind_omitted(bind, parameter, type);
    if (match->gathers && parameter->mode == MODE_VARIADIC)
        return sql_make_array(&bind->typing, bind->last, type_element(type), &values);
    if (type.kind == TYPE_RECORD && !tree_is_random(values.items[0]))
        return routine_cast(bind, values.items[0], type);
    return sql_cast(&bind->typing, values.items[0], type, CAST_IMPLICIT, NULL);
}

static sql_expr *call_matched(binder *bind, sql_place at, routine_match *match,
                              const routine_arguments *given, const sql_expr *defined,
                              const sql_routine **routine)
{
    const catalog_routine *declared = match->declared;
    sql_exprs args = {0};

    match->fields = ARENA_ARRAY(bind->memory, const type_fields *, declared->parameters.count + 1);
    LIST_EACH (value, given->values) match->fields[match->places[value_at]] = value->type.fields;
    *routine = routine_specialise(bind, match, binder_search_path(bind), defined);
    if (!*routine) return NULL;
    rights_demand_call(bind, declared);
    LIST_EACH (parameter, declared->parameters)
        if (catalog_is_input(&parameter) &&
            !typing_append(&bind->typing, &args,
                           pass(bind, match, given, parameter_at, (*routine)->types[parameter_at])))
            return NULL;
    if (bind->met) *bind->met |= MET_ROUTINE;
    sql_expr *inlined = routine_inline(bind, *routine, &args);

    return inlined ? inlined : make_call(bind, at, *routine, &args);
}

/* ---- In an expression ---- */

static const char *word_of(const PgQuery__FuncCall *call)
{
    return call->funcname[call->n_funcname - 1]->string->sval;
}

static const char *spell_call(binder *bind, const PgQuery__FuncCall *call,
                              const routine_arguments *given)
{
    buffer text = {.memory = bind->memory};

    for (size_t i = 0; i < call->n_funcname; i++)
        buffer_printf(&text, "%s%s", i ? "." : "", call->funcname[i]->string->sval);
    LIST_EACH (value, given->values)
        buffer_printf(&text, "%s%s", value_at ? ", " : "(", typing_type_name(&bind->typing, value));
    return arena_format(bind->memory, "%s%s", text.data, given->values.count ? ")" : "()");
}

static void *refuse_call(binder *bind, const PgQuery__FuncCall *call, const char *kind,
                         const routine_overloads *overloads, const routine_arguments *given,
                         size_t matches)
{
    buffer known = {.memory = bind->memory};

    binder_error(bind, binder_place(bind, call->location), matches ? "42725" : "42883", "%s %s %s",
                 kind, spell_call(bind, call, given), matches ? "is not unique" : "does not exist");
    LIST_EACH (declared, *overloads)
        buffer_printf(&known, "%s%s", declared_at ? ", " : "there is ",
                      catalog_routine_signature(bind->memory, declared));
    return binder_hint(bind, buffer_string(&known));
}

static bool is_built_in(binder *bind, const PgQuery__FuncCall *call)
{
    const char *word = word_of(call);

    return call->n_funcname == 1 &&
           (sql_is_built_in(word) || group_is_aggregate(word) || binder_returns_set(bind, word) ||
            system_has_function(bind, word) || sequence_is_function(bind, word) ||
            native_find(bind, word));
}

/* What is built in comes first in every search path, so it wins unless it needs more casts. */
static bool yields_to_built_in(binder *bind, const char *word, const routine_arguments *given,
                               const routine_match *match)
{
    sql_typing quiet = bind->typing;

    quiet.found = &(diagnostics){.memory = bind->memory};
    const sql_expr *rival =
        sql_is_built_in(word) ? sql_call(&quiet, bind->last, word, &given->values) : NULL;

    if (!rival || !match->is_exact) return rival != NULL;
    LIST_EACH (value, given->values)
        if (!LIST_HAS(rival->args, value)) return false;
    return true;
}

bool routine_takes_call(binder *bind, scope *in, const PgQuery__FuncCall *call,
                        const sql_expr *defined, sql_expr **value, const sql_routine **routine)
{
    routine_overloads overloads = routine_overloads_of(bind, call);
    routine_arguments given = {0};
    routine_match match;

    *value = NULL;
    if (!overloads.count || call->agg_star || call->agg_distinct || call->n_agg_order ||
        call->agg_filter || call->over)
        return false;
    if (!bind_given(bind, in, call, &given)) return true;
    size_t matches = routine_choose(bind, &overloads, &given, &match);
    sql_place at = binder_place(bind, call->location);

    if (is_built_in(bind, call) &&
        (!matches || yields_to_built_in(bind, word_of(call), &given, &match)))
        return false;
    if (matches != 1)
        refuse_call(bind, call, "function", &overloads, &given, matches);
    else if (match.declared->is_procedure)
        binder_error(bind, at, "42809", "%s is a procedure: run it with CALL",
                     spell_call(bind, call, &given));
    else if (catalog_type_is(match.declared->result, "trigger"))
        binder_error(bind, at, "0A000", "trigger functions can only be called as triggers");
    else
        *value = call_matched(bind, at, &match, &given, defined, routine);
    return true;
}

/* ---- As a statement ---- */

/* It is a select of the call, or of the fields of that. */
static bool select_call(binder *bind, sql_expr *call, sql_statement *made)
{
    if (!call) return false;
    made->kind = STATEMENT_SELECT;
    made->query = query_create(bind, call->at);
    tree_output(bind->memory, made->query, "call", call);
    if (!call->type.fields) return true;
    sql_source *row = source_of_query(bind, made->query, "call");
    sql_exprs fields =
        routine_fields_of(bind, sql_column_of(bind->memory, row, 0), call->type.fields);

    made->query = tree_select(bind->memory, tree_from(bind->memory, row), NULL);
    LIST_EACH (field, call->type.fields->list)
        tree_output(bind->memory, made->query, field.name, fields.items[field_at]);
    made->returns_rows = true;
    made->columns = made->query->columns;
    return true;
}

static void note_receivers(binder *bind, const PgQuery__FuncCall *call, const routine_match *match)
{
    LIST_EACH (parameter, match->declared->parameters) {
        const parse_node *node = NULL;

        for (size_t i = 0; i < call->n_args; i++)
            if (match->places[i] == parameter_at) node = call->args[i];
        if (node && NODE_IS(node, NAMED_ARG_EXPR)) node = node->named_arg_expr->arg;
        if (catalog_is_output(&parameter)) LIST_PUSH(bind->memory, bind->receivers, node);
    }
}

bool routine_takes_statement(binder *bind, scope *in, const PgQuery__FuncCall *call,
                             sql_statement *made, bool *is_bound)
{
    routine_overloads overloads = routine_overloads_of(bind, call);
    routine_arguments given = {0};
    const sql_routine *routine;
    routine_match match;

    *is_bound = false;
    if (!overloads.count ||
        sql_lookup_procedure(bind->schema->model, overloads.items[0]->name.text))
        return false;
    in->clause = "CALL arguments";
    if (!bind_given(bind, in, call, &given)) return true;
    size_t matches = routine_choose(bind, &overloads, &given, &match);
    sql_place at = binder_place(bind, call->location);

    if (matches != 1) {
        refuse_call(bind, call, "procedure", &overloads, &given, matches);
    } else if (!match.declared->is_procedure) {
        binder_error(bind, at, "42809", "%s is not a procedure", spell_call(bind, call, &given));
    } else {
        note_receivers(bind, call, &match);
        *is_bound = select_call(bind, call_matched(bind, at, &match, &given, NULL, &routine), made);
    }
    return true;
}

bool routine_bind_do(binder *bind, const PgQuery__DoStmt *node, sql_statement *made)
{
    catalog_routine *block = ARENA_MAKE(
        bind->memory, catalog_routine, {ROUTINE_NAMELESS, bind->text->start}, .result.name = "void",
        .language = LANGUAGE_PLPGSQL, .postgresql_rules = bind->text->postgresql_rules);
    scanned_text source = {bind->memory, bind->text->text, .size = bind->text->size};

    for (size_t i = 0; i < node->n_args; i++) {
        const PgQuery__DefElem *option = node->args[i]->def_elem;
        const char *value = option->arg->string->sval;
        sql_place at = binder_place(bind, option->location);
        size_t token = tokens_at(&source, at.offset);

        if (!strcmp(option->defname, "as"))
            block->body =
                sql_text_of_string(bind->memory, bind->text, &source.tokens.items[token], value);
        else if (strcmp(value, "plpgsql") != 0)
            return binder_unsupported(bind, at,
                                      arena_format(bind->memory, "DO in language %s", value));
    }
    if (!block->body.text)
        return binder_error(bind, bind->last, "42601", "no inline code specified");
    sql_routine *routine = routine_specialise(bind, &(routine_match){.declared = block},
                                              binder_search_path(bind), NULL);

    routine->key = block->body.text;
    return routine_check_body(bind, routine, false) &&
           select_call(bind, make_call(bind, bind->last, routine, &(sql_exprs){0}), made);
}
