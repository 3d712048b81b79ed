/* The functions of sequences. One that a constant names is found as the call is compiled. */
#include "compiler/bind/rights.h"
#include "compiler/bind/system.h"

#include "catalog/model/sequence.h"
#include "compiler/parse/names.h"
#include "compiler/parse/tokens.h"

#include <string.h>

#define SEQUENCE_FUNCTION(sql_name, c_code)                                                        \
    {                                                                                              \
        .name = (sql_name), .parameters = "", .result = RESULT_BIGINT, .code = (c_code),           \
        .is_random = true                                                                          \
    }

/* The first argument is the sequence's id. */
static const sql_function next_value =
    SEQUENCE_FUNCTION("nextval", "tenon_next_value(conn, (uint32_t)$0)");
static const sql_function current_value =
    SEQUENCE_FUNCTION("currval", "tenon_current_value(conn, (uint32_t)$0)");
static const sql_function set_value =
    SEQUENCE_FUNCTION("setval", "tenon_set_value(conn, (uint32_t)$0, $1, $2)");
static const sql_function last_value = SEQUENCE_FUNCTION("lastval", "tenon_last_value(conn)");

bool sequence_is_function(const binder *bind, const char *name)
{
    return is_word_in(name, " currval lastval nextval pg_get_serial_sequence setval ") &&
           !native_find(bind, name);
}

static sql_expr *call_of(binder *bind, const sql_function *function, sql_place at, sql_exprs args)
{
    sql_expr *call = typing_node(bind->memory, SQL_FUNCTION, PLAIN_TYPE(TYPE_BIGINT), at,
                                 args.items, args.count);

    call->function = function;
    bind->random_calls++;
    bind->locks_rows |= function == &next_value || function == &set_value;
    return call;
}

static sql_expr *id_of(binder *bind, const catalog_sequence *sequence)
{
    return sql_integer(bind->memory, (int64_t)sequence->id.number);
}

sql_expr *sequence_next_identity(binder *bind, const catalog_column *column, sql_place at)
{
    sql_expr *id = id_of(bind, &column->sequence);

    return sql_cast(&bind->typing, call_of(bind, &next_value, at, (sql_exprs){&id, 1, 1}),
                    column->type, CAST_ASSIGNMENT, NULL);
}

/* ---- Names in strings ---- */

typedef struct written_name {
    const char *schema, *word;
} written_name;

static bool read_name(binder *bind, sql_place at, const char *text, written_name *name)
{
    string_list parts = {0};

    if (!sql_split_names(bind->memory, text, '.', &parts) || !parts.count || parts.count > 3)
        return binder_error(bind, at, "42602", "\"%s\" is not a name", text);
    *name = (written_name){parts.count > 1 ? parts.items[parts.count - 2] : "",
                           parts.items[parts.count - 1]};
    return binder_check_database(bind, at, parts.count > 2 ? parts.items[0] : "") &&
           binder_check_schema(bind, at, name->schema);
}

/* PostgreSQL prints the name as 'name'::regclass, and sometimes casts that again. */
static const parse_node *without_casts(const parse_node *node)
{
    while (NODE_IS(node, TYPE_CAST)) {
        const PgQuery__TypeName *type = node->type_cast->type_name;
        const char *name = type->names[type->n_names - 1]->string->sval;

        if (type->n_typmods || !is_word_in(name, " regclass text varchar ")) break;
        node = node->type_cast->arg;
    }
    return node;
}

static sql_expr *bind_name(binder *bind, scope *in, const parse_node *node)
{
    return sql_settle(&bind->typing, bind_expression(bind, in, without_casts(node)));
}

static bool is_constant_text(const sql_expr *value)
{
    return value->kind == SQL_CONSTANT && type_is_text(value->type);
}

/* Leaves `*text` NULL for a null. */
static bool read_constant_text(binder *bind, const sql_expr *value, const char **text)
{
    if (!value) return false;
    if (!is_constant_text(value))
        return binder_unsupported(bind, value->at, "a sequence's name that is not a literal");
    const sql_constant *constant = sql_value_of(value);

    *text = constant->null ? NULL : arena_string(bind->memory, constant->bytes, constant->size);
    return true;
}

/* Adds the names of all sequences to `known`, unless it finds one at once. */
static const catalog_sequence *match_sequence(binder *bind, name_search *search, string_list *known)
{
    const catalog *model = bind->schema->model;
    const catalog_sequence *found = catalog_find_sequence(model, search->wanted);

    if (found) return found;
    LIST_EACH (sequence, model->sequences) {
        LIST_PUSH(bind->memory, *known, sequence->name.text);
        if (name_search_offer(search, sequence->name.text)) found = sequence;
    }
    LIST_EACH (table, model->tables)
        LIST_EACH (column, table->columns) {
            if (!column->identity || column->rowversion) continue;
            const char *name = catalog_identity_name(bind->memory, table, column);

            LIST_PUSH(bind->memory, *known, name);
            if (name_search_offer(search, name)) found = &column->sequence;
        }
    return search->count == 1 ? found : NULL;
}

static const catalog_sequence *find_sequence(binder *bind, sql_place at, written_name wanted)
{
    const char *name = sql_written_name(bind->memory, wanted.schema, wanted.word);
    string_list candidates = binder_candidates(bind, wanted.schema, wanted.word), known = {0};

    LIST_EACH (candidate, candidates) {
        name_search search = {.wanted = candidate};

        known.count = 0;
        const catalog_sequence *found = match_sequence(bind, &search, &known);

        if (found) return found;
        sql_relation other = sql_lookup_relation(bind->schema->model, candidate);

        if (other.table || other.view)
            return binder_error(bind, at, "42809", "\"%s\" is not a sequence", name);
        if (search.count)
            return binder_error(bind, at, "42P01", "sequence \"%s\" is ambiguous", name);
    }
    binder_error(bind, at, "42P01", "sequence \"%s\" does not exist", name);
    return binder_suggest(bind, name, &known);
}

const char *sequence_named(binder *bind, const PgQuery__RangeVar *name)
{
    string_list candidates = binder_candidates(bind, name->schemaname, name->relname);

    LIST_EACH (candidate, candidates) {
        const catalog_sequence *found =
            match_sequence(bind, &(name_search){.wanted = candidate}, &(string_list){0});

        if (!found) continue;
        rights_demand_sequence(bind, found, PRIVILEGE_SELECT);
        return candidate;
    }
    return NULL;
}

/* ---- pg_get_serial_sequence ---- */

static sql_expr *bind_serial_sequence(binder *bind, scope *in, const PgQuery__FuncCall *call,
                                      sql_place at)
{
    const char *table_name = NULL, *column_name = NULL;
    const catalog *model = bind->schema->model;
    written_name wanted = {0};
    sql_exprs args = {0};
    size_t place;

    if (bind->purpose == BIND_STATEMENT && (!NODE_IS(without_casts(call->args[0]), A_CONST) ||
                                            !NODE_IS(without_casts(call->args[1]), A_CONST)))
        return bind_expressions(bind, in, call->args, call->n_args, &args)
                   ? system_call(bind, at, "pg_get_serial_sequence", &args)
                   : NULL;
    if (!read_constant_text(bind, bind_name(bind, in, call->args[0]), &table_name) ||
        !read_constant_text(bind, bind_name(bind, in, call->args[1]), &column_name))
        return NULL;
    if (!table_name || !column_name) return sql_null(bind->memory, PLAIN_TYPE(TYPE_TEXT));
    if (!read_name(bind, at, table_name, &wanted)) return NULL;

    const catalog_table *table = binder_find_relation(bind, wanted.schema, wanted.word).table;
    if (!table) return binder_error(bind, at, "42P01", "table \"%s\" does not exist", table_name);
    if (!bind_column_index(bind, source_of_table(bind, table, at), column_name, at, &place))
        return NULL;

    const catalog_column *column = table->columns.items[place];
    const catalog_sequence *sequence = catalog_sequence_of(model, table, column);
    if (!sequence) return sql_null(bind->memory, PLAIN_TYPE(TYPE_TEXT));
    const char *name =
        column->identity ? catalog_identity_name(bind->memory, table, column) : sequence->name.text;

    return sql_settle(
        &bind->typing,
        sql_string_literal(&bind->typing, at, sql_spell_in_full(bind->memory, model, name)));
}

/* ---- Calls ---- */

/* The current role then needs one of the privileges. */
static sql_expr *id_at_run_time(binder *bind, sql_place at, sql_expr *name, unsigned privileges)
{
    sql_expr *args[] = {
        sql_cast(&bind->typing, name, PLAIN_TYPE(TYPE_REGCLASS), CAST_IMPLICIT, "a sequence"),
        sql_integer(bind->memory, privileges)};

    return typing_overload(&bind->typing, at, "system sequence_id", args, COUNT_OF(args));
}

/* Another connection may replace or drop the sequence, and cannot plan a temporary table again. */
static sql_expr *id_for_temporary(binder *bind, sql_place at, written_name name,
                                  unsigned privileges)
{
    const char *text =
        arena_format(bind->memory, "%s.%s",
                     sql_quote_name(bind->memory, *name.schema ? name.schema : CATALOG_PUBLIC),
                     sql_quote_name(bind->memory, name.word));

    return id_at_run_time(bind, at,
                          sql_settle(&bind->typing, sql_string_literal(&bind->typing, at, text)),
                          privileges);
}

/* Only a statement can take a sequence's name from an expression. */
static sql_expr *bind_sequence_id(binder *bind, scope *in, const parse_node *node, sql_place at,
                                  unsigned privileges)
{
    sql_expr *value = bind_name(bind, in, node);
    const char *text = NULL;
    written_name wanted = {0};

    if (value && bind->purpose == BIND_STATEMENT && !is_constant_text(value))
        return id_at_run_time(bind, at, value, privileges);
    if (!read_constant_text(bind, value, &text)) return NULL;
    if (!text) return sql_null(bind->memory, PLAIN_TYPE(TYPE_BIGINT));
    const catalog_sequence *sequence =
        read_name(bind, at, text, &wanted) ? find_sequence(bind, at, wanted) : NULL;

    if (sequence && bind->is_for_temporary &&
        (!wanted.schema || strcmp(wanted.schema, CATALOG_TEMPORARY) != 0))
        return id_for_temporary(bind, at, wanted, privileges);
    if (sequence) rights_demand_sequence(bind, sequence, privileges);
    return sequence ? id_of(bind, sequence) : NULL;
}

/* Adds the value and the flag of a `setval`. */
static bool bind_setting(binder *bind, scope *in, const PgQuery__FuncCall *call, sql_exprs *args)
{
    for (size_t i = 1; i < 3; i++) {
        data_type type = PLAIN_TYPE(i == 1 ? TYPE_BIGINT : TYPE_BOOLEAN);
        sql_expr *value = i < call->n_args ? bind_expression(bind, in, call->args[i])
                                           : sql_boolean(bind->memory, true);

        if (value && !sql_can_cast(value, type, CAST_IMPLICIT))
            return binder_error(
                bind, value->at, "42883", "setval takes a %s here, not a value of type %s",
                type_name(bind->memory, type), typing_type_name(&bind->typing, value));
        if (!typing_append(&bind->typing, args,
                           sql_cast(&bind->typing, value, type, CAST_IMPLICIT, NULL)))
            return false;
    }
    return true;
}

sql_expr *bind_sequence_function(binder *bind, scope *in, const PgQuery__FuncCall *call,
                                 const char *name)
{
    static const struct {
        const sql_function *function;
        size_t least, most;
        unsigned privileges;
    } forms[] = {{&next_value, 1, 1, PRIVILEGE_USAGE | PRIVILEGE_UPDATE},
                 {&current_value, 1, 1, PRIVILEGE_USAGE | PRIVILEGE_SELECT},
                 {&set_value, 2, 3, PRIVILEGE_UPDATE},
                 {&last_value, 0, 0, 0},
                 {NULL, 2, 2, 0}};
    sql_place at = binder_place(bind, call->location);
    sql_exprs args = {0};
    size_t form = 0;

    while (forms[form].function && strcmp(forms[form].function->name, name) != 0) form++;
    const sql_function *function = forms[form].function;

    if (call->n_args < forms[form].least || call->n_args > forms[form].most)
        return binder_error(bind, at, "42883", "function %s does not take %zu argument%s", name,
                            call->n_args, call->n_args == 1 ? "" : "s");
    if (!function) return bind_serial_sequence(bind, in, call, at);
    if (!call->n_args) return call_of(bind, function, at, args);
    if (!typing_append(&bind->typing, &args,
                       bind_sequence_id(bind, in, call->args[0], at, forms[form].privileges)))
        return NULL;
    if (args.items[0]->constant.null) return args.items[0];
    if (function == &set_value && !bind_setting(bind, in, call, &args)) return NULL;
    return call_of(bind, function, at, args);
}
