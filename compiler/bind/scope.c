/* What names mean: columns, relations, `*` and variables. */
#include "compiler/bind/composite.h"
#include "compiler/bind/rights.h"
#include "compiler/bind/routine.h"

#include <string.h>
#include <strings.h>

enum { MAX_PARAMETERS = 65535 };

scope *scope_open(binder *bind, scope *outer)
{
    return ARENA_MAKE(bind->memory, scope, .outer = outer);
}

scope *scope_beside(binder *bind, scope *outer, const name_space *names)
{
    return ARENA_MAKE(bind->memory, scope, .outer = outer, .names = *names, .clause = "FROM");
}

name_space scope_names_of(binder *bind, sql_source *source)
{
    name_space names = {0};
    named_relation relation = {.alias = source->alias, .source = source};

    for (size_t i = 0; i < source->columns.count; i++) {
        named_value column = {source->columns.items[i].name,
                              sql_column_of(bind->memory, source, i)};

        LIST_PUSH(bind->memory, relation.columns, column);
        LIST_PUSH(bind->memory, names.columns, column);
    }
    LIST_PUSH(bind->memory, names.relations, relation);
    LIST_PUSH(bind->memory, names.sources, source);
    return names;
}

static const char *schema_of(const named_relation *relation)
{
    return relation->source ? relation->source->schema : NULL;
}

/* Tables of one name in different schemas can be told apart. */
static bool clash(const named_relation *a, const named_relation *b)
{
    return strcmp(a->alias, b->alias) == 0 &&
           (!schema_of(a) || !schema_of(b) || strcmp(schema_of(a), schema_of(b)) == 0);
}

bool scope_merge(binder *bind, sql_place at, name_space *into, const name_space *from)
{
    LIST_EACH (relation, from->relations) {
        LIST_EACH (earlier, into->relations)
            if (clash(&earlier, &relation))
                return binder_error(bind, at, "42712", "table name \"%s\" specified more than once",
                                    relation.alias);
        LIST_PUSH(bind->memory, into->relations, relation);
    }
    LIST_EACH (column, from->columns) LIST_PUSH(bind->memory, into->columns, column);
    LIST_EACH (source, from->sources) LIST_PUSH(bind->memory, into->sources, source);
    return true;
}

/* A name's value is a column or, after `using`, casts and coalesces of columns. */
static sql_expr *padded(arena *memory, sql_expr *value)
{
    if (value->kind == SQL_COLUMN && value->nullable) return value;
    sql_expr *copy = arena_copy(memory, value, sizeof *value);
    copy->nullable = true;
    copy->args = (sql_exprs){0};
    LIST_EACH (arg, value->args) LIST_PUSH(memory, copy->args, padded(memory, arg));
    return copy;
}

static void pad_columns(arena *memory, const named_values *columns)
{
    for (size_t i = 0; i < columns->count; i++)
        columns->items[i].value = padded(memory, columns->items[i].value);
}

void scope_pad(binder *bind, name_space *names)
{
    pad_columns(bind->memory, &names->columns);
    LIST_EACH (relation, names->relations) {
        pad_columns(bind->memory, &relation.columns);
        names->relations.items[relation_at].is_padded = true;
    }
}

/* ---- Columns ---- */

size_t scope_match(const named_values *columns, const char *name, const named_value **match)
{
    name_search search = {.wanted = name};

    for (size_t i = 0; i < columns->count; i++)
        if (name_search_offer(&search, columns->items[i].name)) *match = &columns->items[i];
    return search.count;
}

/* What comes before a column's name. Either part may be NULL. */
typedef struct qualifier {
    const char *alias, *schema;
} qualifier;

static size_t match_relations(const name_space *names, qualifier wanted,
                              const named_relation **match)
{
    name_search search = {.wanted = wanted.alias};

    for (size_t i = 0; i < names->relations.count; i++) {
        const named_relation *relation = &names->relations.items[i];
        const char *schema = schema_of(relation) ? schema_of(relation) : CATALOG_PUBLIC;

        if (wanted.schema && !name_search_offer(&(name_search){.wanted = wanted.schema}, schema))
            continue;
        if (name_search_offer(&search, relation->alias)) *match = relation;
    }
    return search.count;
}

static bool has_relation(const name_space *names, const char *alias)
{
    return match_relations(names, (qualifier){.alias = alias}, &(const named_relation *){NULL});
}

static const named_relation *find_relation(const scope *in, qualifier wanted)
{
    const named_relation *match = NULL;
    size_t count = 0;

    for (; in && !count; in = in->outer) count = match_relations(&in->names, wanted, &match);
    return count == 1 ? match : NULL;
}

static size_t find_column(const scope *in, qualifier owner, const char *name,
                          const named_value **match)
{
    size_t count = 0;

    if (owner.alias) {
        const named_relation *relation = find_relation(in, owner);
        return relation ? scope_match(&relation->columns, name, match) : 0;
    }
    for (; in && !count; in = in->outer) count = scope_match(&in->names.columns, name, match);
    return count;
}

/* A reference's part, counted from its end; NULL if absent or `*`. */
static const char *part(const PgQuery__ColumnRef *reference, size_t from_end)
{
    if (from_end >= reference->n_fields) return NULL;
    const parse_node *field = reference->fields[reference->n_fields - 1 - from_end];
    return NODE_IS(field, STRING) ? field->string->sval : NULL;
}

static qualifier qualifier_of(const PgQuery__ColumnRef *reference)
{
    return (qualifier){part(reference, 1), part(reference, 2)};
}

static bool check_qualifier(binder *bind, const PgQuery__ColumnRef *reference, sql_place at)
{
    return reference->n_fields < 4 ||
           binder_schema_of(bind, at, reference->fields, reference->n_fields - 1);
}

static void *missing_relation(binder *bind, const scope *in, qualifier wanted, sql_place at)
{
    const char *alias = wanted.alias, *hint = NULL;
    string_list known = {0};

    for (; in; in = in->outer) {
        if (match_relations(&in->names, wanted, &(const named_relation *){NULL}) > 1)
            return binder_error(bind, at, "42P09", "table reference \"%s\" is ambiguous", alias);
        LIST_EACH (relation, in->names.relations) LIST_PUSH(bind->memory, known, relation.alias);
        if (has_relation(&in->siblings, alias))
            hint = "that entry cannot be read from this part of the statement";
        LIST_EACH (source, in->names.sources)
            if (source->table && strcmp(CATALOG_BARE(source->table), alias) == 0 &&
                !source->schema && has_relation(&in->names, source->alias))
                hint = arena_format(bind->memory, "use its alias \"%s\"", source->alias);
    }
    if (hint) {
        binder_error(bind, at, "42P01", "invalid reference to FROM-clause entry for table \"%s\"",
                     alias);
        return binder_hint(bind, hint);
    }
    binder_error(bind, at, "42P01", "missing FROM-clause entry for table \"%s\"", alias);
    return binder_suggest(bind, alias, &known);
}

static void add_names(arena *memory, string_list *known, const named_values *columns)
{
    LIST_EACH (column, *columns) LIST_PUSH(memory, *known, column.name);
}

/* The one table in the innermost from clause, or NULL. */
static const named_relation *only_table(const scope *in)
{
    const named_relation *found = NULL;
    size_t count = 0;

    while (in && !in->names.relations.count) in = in->outer;
    if (!in) return NULL;
    LIST_EACH (relation, in->names.relations) {
        if (!relation.source || relation.source->kind != SOURCE_TABLE) continue;
        found = &in->names.relations.items[relation_at];
        count++;
    }
    return count == 1 ? found : NULL;
}

static sql_expr *missing_column(binder *bind, const scope *in, qualifier owner, const char *name,
                                sql_place at)
{
    const char *alias = owner.alias;
    const named_relation *relation = alias ? find_relation(in, owner) : NULL;
    string_list known = {0};

    if (alias && !relation) return missing_relation(bind, in, owner, at);
    if (system_column_is_named(name))
        return bind_system_column(bind, in, alias ? relation : only_table(in), name, at);
    if (alias) {
        add_names(bind->memory, &known, &relation->columns);
        binder_error(bind, at, "42703", "column %s.%s does not exist", alias, name);
        return binder_suggest(bind, name, &known);
    }
    if (bind->purpose == BIND_DEFAULT && !bind->computes) {
        binder_error(bind, at, "0A000", "cannot use column reference in DEFAULT expression");
        return binder_hint(bind, "text needs single quotes");
    }
    for (; in; in = in->outer) add_names(bind->memory, &known, &in->names.columns);
    binder_error(bind, at, "42703", "column \"%s\" does not exist", name);
    if (scope_find_variable(&bind->variables, name))
        binder_hint(bind, arena_format(bind->memory, "did you mean \":%s\"?", name));
    return binder_suggest(bind, name, &known);
}

/* A function's parameter may stand for a template's literal, which must stay one node. */
static sql_expr *placed(binder *bind, sql_expr *value, sql_place at)
{
    rights_read(value);
    if (value->origin) return value;
    sql_expr *copy = arena_copy(bind->memory, value, sizeof *value);

    copy->at = at;
    return copy;
}

sql_expr *bind_column(binder *bind, scope *in, const PgQuery__ColumnRef *reference)
{
    sql_place at = binder_place(bind, reference->location);
    qualifier owner = qualifier_of(reference);
    const char *name = part(reference, 0), *alias = owner.alias;
    const named_value *match = NULL;

    if (!check_qualifier(bind, reference, at)) return NULL;
    if (!name && !alias) return binder_error(bind, at, "42601", "\"*\" is not allowed here");
    size_t count = name ? find_column(in, owner, name, &match) : 0;
    const named_relation *whole =
        count || (name && alias) ? NULL
                                 : find_relation(in, name ? (qualifier){.alias = name} : owner);

    sql_expr *variable;

    if (bind->locals && routine_names_variable(bind, reference, count || whole, &variable))
        return variable;
    if (whole) return bind_whole_row(bind, whole, at);
    if (!name) return missing_relation(bind, in, owner, at);
    if (count == 0) return missing_column(bind, in, owner, name, at);
    if (count > 1)
        return binder_error(bind, at, "42702", "column reference \"%s\" is ambiguous", name);
    return placed(bind, match->value, at);
}

const char *scope_column_name(scope *in, const PgQuery__ColumnRef *reference)
{
    const char *name = part(reference, 0);
    const named_value *match = NULL;

    if (name) find_column(in, qualifier_of(reference), name, &match);
    return match ? match->name : name ? name : part(reference, 1);
}

static bool is_listed(const sql_expr *value)
{
    return value->kind != SQL_COLUMN ||
           value->column + value->source->unlisted_count < value->source->columns.count;
}

bool scope_expand_star(binder *bind, scope *in, const PgQuery__ColumnRef *star, output_list *list)
{
    sql_place at = binder_place(bind, star->location);
    qualifier owner = qualifier_of(star);
    const named_values *columns = &in->names.columns;

    if (!check_qualifier(bind, star, at)) return false;
    if (owner.alias) {
        const named_relation *relation = find_relation(in, owner);

        bool is_bound;

        if (!relation && bind->locals && routine_expand_variable(bind, star, list, &is_bound))
            return is_bound;
        if (!relation) return missing_relation(bind, in, owner, at);
        columns = &relation->columns;
    } else if (!in->names.sources.count) {
        return binder_error(bind, at, "42601", "SELECT * with no tables specified is not valid");
    }
    LIST_EACH (column, *columns)
        if (is_listed(column.value))
            LIST_PUSH(bind->memory, *list,
                      (output){.name = column.name, .value = placed(bind, column.value, at)});
    return true;
}

/* ---- Variables ---- */

sql_variable *scope_find_variable(const sql_variables *variables, const char *name)
{
    sql_variable *folded = NULL;

    for (size_t i = variables->count; i-- > 0;) {
        sql_variable *variable = variables->items[i];

        if (strcmp(variable->name, name) == 0) return variable;
        if (!folded && strcasecmp(variable->name, name) == 0) folded = variable;
    }
    return folded;
}

static sql_variable *named_variable(binder *bind, const char *name, sql_place at)
{
    sql_variable *variable = scope_find_variable(&bind->variables, name);
    string_list known = {0};

    if (variable || bind->variables_unknown) return variable;
    binder_error(bind, at, "42P02", "variable \":%s\" does not exist", name);
    if (bind->purpose != BIND_STEP)
        return binder_hint(bind, "only a procedure has variables; a statement has $1, $2, …");
    LIST_EACH (candidate, bind->variables)
        LIST_PUSH(bind->memory, known, arena_format(bind->memory, ":%s", candidate->name));
    return binder_suggest(bind, arena_format(bind->memory, ":%s", name), &known);
}

static sql_variable *numbered_variable(binder *bind, int number, sql_place at)
{
    sql_variables *parameters = bind->parameters;

    if (!parameters || number < 1 || number > MAX_PARAMETERS) {
        binder_error(bind, at, "42P02", "there is no parameter $%d", number);
        return bind->procedure ? binder_hint(bind, "write a procedure's parameter as :name") : NULL;
    }
    while (parameters->count < (size_t)number) LIST_PUSH(bind->memory, *parameters, NULL);
    sql_variable **slot = &parameters->items[number - 1];
    if (!*slot)
        *slot = ARENA_MAKE(bind->memory, sql_variable,
                           .name = arena_format(bind->memory, "$%d", number),
                           .type = PLAIN_TYPE(TYPE_TEXT), .nullable = true, .untyped = true);
    return *slot;
}

sql_variable *bind_variable(binder *bind, const PgQuery__ParamRef *reference)
{
    sql_place at = binder_place(bind, reference->location);
    const char *name = parse_variable_name(bind->memory, bind->text, at.offset);

    if (bind->purpose == BIND_VIEW)
        return binder_error(bind, at, "0A000",
                            "a view cannot read a variable: it is stored once for all its readers");
    return name ? named_variable(bind, name, at) : numbered_variable(bind, reference->number, at);
}
