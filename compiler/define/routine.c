/* `create function`, `alter function` and their kin. The binder checks the body afterwards. */
#include "compiler/define/routine.h"
#include "compiler/define/trigger.h"

#include "compiler/functions/function.h"
#include "compiler/functions/system.h"

#include <string.h>

/* ---- Types ---- */

static catalog_type_name type_of_column(const catalog_column *column)
{
    if (column->type_name.text)
        return (catalog_type_name){column->type_name.text,
                                   type_is_array(column->type) && !column->domain};
    return (catalog_type_name){catalog_kind_spelling(type_element(column->type).kind),
                               type_is_array(column->type)};
}

/* As in `orders.total%type`. */
static bool read_copied_type(definer *in, const PgQuery__TypeName *named, catalog_type_name *type)
{
    define_written name;

    if (!define_read_parts(in, named->names, named->n_names - 1, &name)) return false;
    define_relation found = define_lookup_relation(in, name);
    const catalog_table *table = found.view ? define_shape_of(in, found.view) : found.table;

    if (!found.view && !found.table)
        return define_error(in, named->location, "42P01", "relation \"%s\" does not exist",
                            name.text);
    const catalog_column *column =
        table ? define_need_column(in, table, edit_last_name(named->names, named->n_names)) : NULL;

    if (column) *type = type_of_column(column);
    return column != NULL;
}

static bool read_type(definer *in, const PgQuery__TypeName *written, catalog_type_name *type)
{
    PgQuery__TypeName named = *written;
    catalog_column column = {0};
    define_written name;

    named.setof = false;
    if (named.pct_type) return read_copied_type(in, &named, type);
    if (!define_read_parts(in, named.names, named.n_names, &name)) return false;
    bool is_system = !*name.schema || !strcmp(name.schema, CATALOG_SYSTEM);
    define_relation relation = define_lookup_relation(in, name);

    *type = (catalog_type_name){.is_array = named.n_array_bounds > 0};
    if (is_system && catalog_is_pseudo_type(name.word))
        type->name = name.word;
    else if (is_system && system_named_type(name.word, &column.type) && !type_is_array(column.type))
        type->name = catalog_kind_spelling(column.type.kind);
    else if (is_system &&
             is_word_in(name.word, " any anyrange anymultirange anycompatiblerange cstring "
                                   "event_trigger internal refcursor "))
        return define_refuse(in, named.location, arena_format(in->memory, "type %s", name.word));
    else if (relation.kind && relation.kind <= RELATION_PLAIN_VIEW &&
             !(is_system && sql_is_built_in_type(in->memory, name.word)))
        type->name = relation.full_name;
    if (type->name) return true;
    if (!define_column_type(in, &named, &column)) return false;
    if (column.identity)
        return define_error(in, named.location, "42704", "type \"%s\" does not exist", name.word);
    *type = type_of_column(&column);
    return true;
}

/* ---- Finding one ---- */

static bool is_of_kind(const catalog_routine *routine, PgQuery__ObjectType kind)
{
    return kind == OBJECT(ROUTINE) || routine->is_procedure == (kind == OBJECT(PROCEDURE));
}

static const char *kind_name(PgQuery__ObjectType kind)
{
    return kind == OBJECT(PROCEDURE) ? "procedure" : "function";
}

const char *define_describe_routine(definer *in, const catalog_routine *routine)
{
    return arena_format(in->memory, "function %s", catalog_routine_signature(in->memory, routine));
}

/* A procedure may also be named with the types of its `out` parameters. */
static bool has_types(const catalog_routine *routine, const catalog_routine *wanted)
{
    bool has_all = routine->is_procedure && routine->parameters.count == wanted->parameters.count;

    LIST_EACH (parameter, wanted->parameters)
        has_all = has_all &&
                  catalog_same_type(parameter.type, routine->parameters.items[parameter_at].type);
    return has_all || catalog_same_inputs(routine, wanted);
}

static size_t find_named(definer *in, define_written name, const catalog_routine *wanted,
                         catalog_routine **found)
{
    string_list candidates =
        sql_candidates(in->memory, in->model, in->sql.search_path, name.schema, name.word);
    size_t count = 0;

    LIST_EACH (candidate, candidates) {
        LIST_EACH (routine, in->model->routines) {
            if (strcmp(routine->name.text, candidate) != 0) continue;
            if (wanted && !has_types(routine, wanted)) continue;
            *found = routine;
            count++;
        }
        if (count) break;
    }
    return count;
}

static bool read_wanted(definer *in, const PgQuery__ObjectWithArgs *object, catalog_routine *wanted)
{
    for (size_t i = 0; i < object->n_objargs; i++) {
        catalog_parameter parameter = {0};

        if (!read_type(in, object->objargs[i]->type_name, &parameter.type)) return false;
        LIST_PUSH(in->memory, wanted->parameters, parameter);
    }
    return true;
}

bool define_need_routine(definer *in, const PgQuery__ObjectWithArgs *object,
                         PgQuery__ObjectType kind, bool may_be_missing, catalog_routine **found)
{
    catalog_routine wanted = {0};
    define_written name;

    *found = NULL;
    if (!define_read_parts(in, object->objname, object->n_objname, &name)) return false;
    if (!may_be_missing && !define_check_schema(in, name)) return false;
    if (!read_wanted(in, object, &wanted)) {
        if (may_be_missing) diagnostic_make_warning(in->found, define_latest(in));
        return may_be_missing;
    }
    size_t count = find_named(in, name, object->args_unspecified ? NULL : &wanted, found);

    wanted.name.text = name.text;
    const char *signature = catalog_routine_signature(in->memory, &wanted);

    if (!count)
        return define_skip_or_fail(in, may_be_missing, "42883", "%s %s does not exist",
                                   kind_name(kind), signature);
    if (count > 1)
        return define_error(in, -1, "42725", "%s name \"%s\" is not unique", kind_name(kind),
                            name.text);
    return is_of_kind(*found, kind) ||
           define_error(in, -1, "42809", "%s is not a %s", signature, kind_name(kind));
}

static catalog_routine *find_namesake(const definer *in, const catalog_routine *like,
                                      const char *name)
{
    LIST_EACH (routine, in->model->routines)
        if (!strcmp(routine->name.text, name) && catalog_same_inputs(routine, like)) return routine;
    return NULL;
}

/* ---- Options ---- */

static const char *constant_text(definer *in, const parse_node *value)
{
    if (NODE_IS(value, INTEGER)) return arena_format(in->memory, "%d", value->integer->ival);
    if (NODE_IS(value, FLOAT)) return value->float_->fval;
    if (NODE_IS(value, STRING)) return value->string->sval;
    if (CONSTANT_IS(value, IVAL)) return arena_format(in->memory, "%d", value->a_const->ival->ival);
    if (CONSTANT_IS(value, FVAL)) return value->a_const->fval->fval;
    return CONSTANT_IS(value, SVAL) ? value->a_const->sval->sval : "";
}

static bool read_setting(definer *in, const PgQuery__VariableSetStmt *set, catalog_routine *routine)
{
    __typeof__(routine->settings) kept = {0};
    bool is_path = !strcmp(set->name, "search_path");
    bool is_current = set->kind == PG_QUERY__VARIABLE_SET_KIND__VAR_SET_CURRENT;
    buffer value = {.memory = in->memory};

    if (is_current && !is_path) return define_refuse(in, -1, "SET … FROM CURRENT for this setting");
    if (is_current)
        buffer_printf(&value, "%s", in->sql.search_path ? in->sql.search_path : SQL_DEFAULT_PATH);
    for (size_t i = 0; i < set->n_args; i++) {
        const char *text = constant_text(in, set->args[i]);

        buffer_printf(&value, "%s%s", i ? ", " : "",
                      is_path ? sql_quote_if_needed(in->memory, text) : text);
    }
    LIST_EACH (setting, routine->settings)
        if (set->kind != PG_QUERY__VARIABLE_SET_KIND__VAR_RESET_ALL &&
            strcmp(setting.name, set->name) != 0)
            LIST_PUSH(in->memory, kept, setting);
    if (set->n_args || is_current)
        LIST_PUSH(in->memory, kept, (catalog_setting){set->name, buffer_string(&value)});
    routine->settings = kept;
    return true;
}

static size_t place_among(const char *const *words, const char *word)
{
    size_t place = 0;

    while (words[place] && strcmp(words[place], word) != 0) place++;
    return place;
}

static bool read_language(definer *in, const PgQuery__DefElem *option, catalog_routine *routine)
{
    const char *name = option->arg->string->sval;

    routine->language = (catalog_language)place_among(catalog_languages, name);
    return catalog_languages[routine->language] ||
           define_refuse(in, option->location, arena_format(in->memory, "language \"%s\"", name));
}

static bool read_quoted_body(definer *in, const PgQuery__DefElem *option, catalog_routine *routine)
{
    const scanned_token *token = &in->source.tokens.items[define_token(in, option->location) + 1];

    routine->body =
        sql_text_of_string(in->memory, &in->sql, token, option->arg->list->items[0]->string->sval);
    routine->body.search_path = NULL;
    return true;
}

static bool read_option(definer *in, const PgQuery__DefElem *option, catalog_routine *routine)
{
    const char *name = option->defname;

    if (routine->is_procedure && !is_word_in(name, " as language security set "))
        return define_error(in, option->location, "42P13",
                            "invalid attribute in procedure definition");
    if (!strcmp(name, "as")) return read_quoted_body(in, option, routine);
    if (!strcmp(name, "language")) return read_language(in, option, routine);
    if (!strcmp(name, "set")) return read_setting(in, option->arg->variable_set_stmt, routine);
    if (!strcmp(name, "volatility"))
        routine->volatility =
            (catalog_volatility)place_among(catalog_volatilities, option->arg->string->sval);
    else if (!strcmp(name, "strict"))
        routine->is_strict = option->arg->boolean->boolval;
    else if (!strcmp(name, "security"))
        routine->security_definer = option->arg->boolean->boolval;
    else if (!strcmp(name, "leakproof"))
        routine->is_leakproof = option->arg->boolean->boolval;
    else if (!strcmp(name, "parallel"))
        routine->parallel = constant_text(in, option->arg);
    else if (!strcmp(name, "cost"))
        routine->cost = constant_text(in, option->arg);
    else if (!strcmp(name, "rows"))
        routine->rows = constant_text(in, option->arg);
    else
        return define_refuse(in, option->location, arena_format(in->memory, "the option %s", name));
    return true;
}

static bool read_options(definer *in, parse_node *const *options, size_t count,
                         catalog_routine *routine, string_list *given)
{
    for (size_t i = 0; i < count; i++) {
        const PgQuery__DefElem *option = options[i]->def_elem;

        if (strcmp(option->defname, "set") != 0 && has_string(given, option->defname))
            return define_error(in, option->location, "42601", "conflicting or redundant options");
        LIST_PUSH(in->memory, *given, option->defname);
        if (!read_option(in, option, routine)) return false;
    }
    return !routine->rows || routine->returns_set ||
           define_error(in, -1, "22023",
                        "ROWS is not applicable when function does not return a set");
}

/* ---- Creating ---- */

static catalog_mode mode_of(const PgQuery__FunctionParameter *parameter)
{
    switch (parameter->mode) {
    case PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_OUT: return MODE_OUT;
    case PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_INOUT: return MODE_INOUT;
    case PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_VARIADIC: return MODE_VARIADIC;
    case PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_TABLE: return MODE_TABLE;
    default: return MODE_IN;
    }
}

static sql_text read_default(definer *in, const PgQuery__FunctionParameter *parameter)
{
    size_t first = define_token(in, parameter->arg_type->location);
    size_t end = tokens_item_end(&in->source, first);
    const scanned_token *tokens = in->source.tokens.items;

    while (tokens[first].kind != TOKEN(DEFAULT) && tokens[first].kind != TOKEN(ASCII_61)) first++;
    return define_stored(in, define_text(in, first + 1, end), PARSE_EXPRESSION);
}

static bool read_parameter(definer *in, const PgQuery__FunctionParameter *written,
                           catalog_routine *routine)
{
    catalog_parameter parameter = {.name = *written->name ? written->name : NULL, mode_of(written)};

    if (written->arg_type->setof)
        return define_error(in, -1, "42P13", "functions cannot accept set arguments");
    if (!read_type(in, written->arg_type, &parameter.type)) return false;
    if (written->defexpr) parameter.default_value = read_default(in, written);
    LIST_PUSH(in->memory, routine->parameters, parameter);
    return true;
}

static bool read_result(definer *in, const PgQuery__TypeName *written, catalog_routine *routine)
{
    catalog_type_name implied = {0};

    LIST_EACH (parameter, routine->parameters)
        if (catalog_is_output(&parameter))
            implied = implied.name || routine->is_procedure ? (catalog_type_name){.name = "record"}
                                                            : parameter.type;
    routine->result = implied.name ? implied : (catalog_type_name){.name = "void"};
    if (!written)
        return implied.name || routine->is_procedure ||
               define_error(in, -1, "42P13", "function result type must be specified");
    routine->returns_set = written->setof;
    if (!read_type(in, written, &routine->result)) return false;
    return !implied.name || catalog_same_type(implied, routine->result) ||
           define_error(in, -1, "42P13",
                        "function result type must be %s because of OUT parameters",
                        catalog_type_text(in->memory, implied));
}

static void add_statement(definer *in, catalog_routine *routine, sql_text text)
{
    LIST_PUSH(in->memory, routine->statements, define_stored(in, text, PARSE_STATEMENT));
}

static sql_text select_of_return(definer *in, size_t keyword, size_t end)
{
    sql_text value = define_text(in, keyword + 1, end);

    return define_computed(&value, arena_format(in->memory, CATALOG_SELECT_OF_RETURN "%.*s",
                                                (int)value.size, value.text));
}

/* `return …`, or `begin atomic …; end`, which is the last thing in the statement. */
static void read_standard_body(definer *in, const parse_node *body, catalog_routine *routine)
{
    const scanned_token *tokens = in->source.tokens.items;
    size_t last = in->source.tokens.count - 1;

    while (tokens[last].kind == TOKEN(ASCII_59)) last--;
    routine->is_expression = NODE_IS(body, RETURN_STMT);
    if (routine->is_expression) {
        size_t keyword = tokens_find(&in->source, 0, TOKEN(RETURN));

        add_statement(in, routine, select_of_return(in, keyword, last + 1));
        return;
    }
    for (size_t at = tokens_find(&in->source, 0, TOKEN(ATOMIC)) + 1, end; at < last; at = end + 1) {
        end = tokens_find(&in->source, at, TOKEN(ASCII_59));
        if (end > at)
            add_statement(in, routine,
                          tokens[at].kind == TOKEN(RETURN) ? select_of_return(in, at, end)
                                                           : define_text(in, at, end));
    }
}

static bool read_routine(definer *in, const PgQuery__CreateFunctionStmt *statement,
                         catalog_routine *routine)
{
    string_list given = {0};

    if (!define_object_name(in, statement->funcname, statement->n_funcname, &routine->name))
        return false;
    for (size_t i = 0; i < statement->n_parameters; i++)
        if (!read_parameter(in, statement->parameters[i]->function_parameter, routine))
            return false;
    if (!read_result(in, statement->return_type, routine) ||
        !read_options(in, statement->options, statement->n_options, routine, &given))
        return false;
    if (!statement->sql_body && !has_string(&given, "language"))
        return define_error(in, -1, "42P13", "no language specified");
    if (!statement->sql_body == !routine->body.text)
        return define_error(in, -1, "42P13", "%s function body specified",
                            statement->sql_body ? "duplicate" : "no");
    if (statement->sql_body) read_standard_body(in, statement->sql_body, routine);
    return catalog_check_signature(routine, in->found);
}

/* Its outputs' types, and their names if there are several. */
static const char *result_text(arena *memory, const catalog_routine *routine)
{
    buffer text = {.memory = memory};

    buffer_printf(&text, "%d %s", routine->returns_set, catalog_type_text(memory, routine->result));
    LIST_EACH (parameter, routine->parameters)
        if (catalog_is_output(&parameter) && catalog_type_is(routine->result, "record"))
            buffer_printf(&text, ", %s %s", parameter.name ? parameter.name : "",
                          catalog_type_text(memory, parameter.type));
    return buffer_string(&text);
}

/* Whatever calls the old one must still make sense. */
static bool check_replacement(definer *in, const catalog_routine *old, const catalog_routine *new)
{
    const catalog_parameter *successor = new->parameters.items;

    if (old->is_procedure != new->is_procedure)
        return define_error(in, -1, "42809", "cannot change routine kind");
    if (strcmp(result_text(in->memory, old), result_text(in->memory, new)) != 0)
        return define_error(in, -1, "42P13", "cannot change return type of existing function");
    LIST_EACH (parameter, old->parameters) {
        if (!catalog_is_input(&parameter)) continue;
        while (!catalog_is_input(successor)) successor++;
        if (parameter.name && (!successor->name || strcmp(parameter.name, successor->name) != 0))
            return define_error(in, -1, "42P13", "cannot change name of input parameter \"%s\"",
                                parameter.name);
        if (parameter.default_value.text && !successor->default_value.text)
            return define_error(in, -1, "42P13",
                                "cannot remove parameter defaults from existing function");
        successor++;
    }
    return true;
}

bool define_routine(definer *in, const PgQuery__CreateFunctionStmt *statement)
{
    catalog_routine *routine =
        ARENA_MAKE(in->memory, catalog_routine, .is_procedure = statement->is_procedure,
                   .postgresql_rules = in->sql.postgresql_rules, .is_unchecked = true);

    if (!read_routine(in, statement, routine)) return false;
    catalog_routine *old = find_namesake(in, routine, routine->name.text);

    if (!old) {
        DEFINE_PUSH(in, in->model->routines, routine);
        return true;
    }
    if (!statement->replace)
        return define_error(in, -1, "42723",
                            "function \"%s\" already exists with same argument types",
                            catalog_bare_name(in->model, routine->name.text));
    if (!check_replacement(in, old, routine)) return false;
    routine->comment = old->comment;
    DEFINE_SET(in, *old, *routine);
    return true;
}

/* ---- Changing ---- */

bool define_alter_routine(definer *in, const PgQuery__AlterFunctionStmt *statement)
{
    catalog_routine *routine;

    if (!define_need_routine(in, statement->func, statement->objtype, false, &routine))
        return false;
    DEFINE_KEEP(in, *routine);
    return read_options(in, statement->actions, statement->n_actions, routine, &(string_list){0});
}

bool define_rename_routine(definer *in, catalog_routine *routine, const char *new)
{
    if (find_namesake(in, routine, new))
        return define_error(in, -1, "42723",
                            "function \"%s\" already exists with same argument types",
                            catalog_bare_name(in->model, new));
    if (!define_rewrite_uses(
            in, (define_subject){SUBJECT_ROUTINE, routine->name.text, new, .routine = routine}))
        return false;
    define_placed_triggers callers = define_triggers_calling(in, routine);

    LIST_EACH (caller, callers) DEFINE_SET(in, caller.trigger->function.text, new);
    DEFINE_SET(in, routine->name.text, new);
    return true;
}

static void rename_type(definer *in, catalog_type_name *type, const char *old, const char *new)
{
    if (strcmp(type->name, old) == 0) DEFINE_SET(in, type->name, new);
}

void define_rename_in_signatures(definer *in, const char *old, const char *new)
{
    LIST_EACH (routine, in->model->routines) {
        rename_type(in, &routine->result, old, new);
        for (size_t i = 0; i < routine->parameters.count; i++)
            rename_type(in, &routine->parameters.items[i].type, old, new);
    }
}

bool define_signature_has(const catalog_routine *routine, const char *type)
{
    LIST_EACH (parameter, routine->parameters)
        if (strcmp(parameter.type.name, type) == 0) return true;
    return strcmp(routine->result.name, type) == 0;
}

bool define_takes_count(const catalog_routine *routine, size_t count)
{
    size_t least = 0, most = 0;

    LIST_EACH (parameter, routine->parameters) {
        if (!catalog_is_input(&parameter)) continue;
        least += !parameter.default_value.text;
        most += parameter.mode == MODE_VARIADIC ? CATALOG_MAX_ARGUMENTS : 1;
    }
    return count >= least && count <= most;
}
