/* System tables and views, and sequences that are read as tables. Each use is a subquery. */
#include "compiler/bind/bind.h"
#include "compiler/bind/composite.h"
#include "compiler/bind/system.h"
#include "compiler/bind/system/definitions.h"

#include <string.h>

static const system_definition *named(const binder *bind, const char *catalog_name)
{
    const char *dot = strchr(catalog_name, '.');

    for (const system_definition *one = system_definitions; dot && one->name; one++)
        if (one->form <= SYSTEM_VIEW && strcmp(one->name, dot + 1) == 0 &&
            strcmp(catalog_qualify(bind->memory, one->schema, one->name), catalog_name) == 0)
            return !system_is_private(one->name) || system_is_open(bind) ? one : NULL;
    return NULL;
}

const system_definition *system_find_relation(binder *bind, const PgQuery__RangeVar *name)
{
    string_list candidates = binder_candidates(bind, name->schemaname, name->relname);

    LIST_EACH (candidate, candidates) {
        const system_definition *found = named(bind, candidate);

        if (!found) continue;
        sql_relation own = binder_find_relation(bind, name->schemaname, name->relname);

        if (!own.table && !own.view) return found;
        if (!bind->text->postgresql_rules) return NULL;
        for (size_t i = 0; i < candidate_at; i++) {
            own = sql_lookup_relation(bind->schema->model, candidates.items[i]);
            if (own.table || own.view) return NULL;
        }
        return found;
    }
    return NULL;
}

/* ---- Tables ---- */

static const parse_node *default_of(const PgQuery__ColumnDef *column)
{
    return column->n_constraints ? column->constraints[0]->constraint->raw_expr : NULL;
}

/* A cell holds a boolean, an integer or a text, which is cast to its column's type. */
static data_type type_of_cell(data_type type)
{
    if (type_is_reference(type)) return PLAIN_TYPE(TYPE_OID);
    if (type_is_float(type)) return PLAIN_TYPE(TYPE_INTEGER);
    return type_is_encoded(type) ? PLAIN_TYPE(TYPE_TEXT) : type;
}

static sql_query *bind_table(binder *bind, const system_definition *table,
                             const PgQuery__CreateStmt *node)
{
    sql_place at = bind->last;
    sql_source *cells = binder_source(bind, SOURCE_SYSTEM, table->name, at);
    sql_expr *oid = sql_integer(bind->memory, table->oid);
    sql_query *query = query_create(bind, at);
    sql_exprs nulls = {0};

    query->from = tree_from(bind->memory, cells);
    for (size_t i = 0; i < node->n_table_elts; i++) {
        const PgQuery__ColumnDef *column = node->table_elts[i]->column_def;

        if (!typing_append(&bind->typing, &nulls, bind_null_of_type(bind, column->type_name)))
            return NULL;
        if (!default_of(column))
            LIST_PUSH(bind->memory, cells->columns,
                      (sql_column){column->colname, type_of_cell(nulls.items[i]->type), true});
    }
    scope in = {.names = scope_names_of(bind, cells), .clause = "DEFAULT"};
    sql_expr *args[] = {oid, sql_integer(bind->memory, (int64_t)cells->columns.count)};
    size_t next_cell = 0;

    LIST_PUSH(bind->memory, cells->values,
              typing_overload(&bind->typing, at, "system rows", args, COUNT_OF(args)));
    LIST_EACH (null, nulls) {
        const PgQuery__ColumnDef *column = node->table_elts[null_at]->column_def;
        sql_expr *value = default_of(column) ? bind_expression(bind, &in, default_of(column))
                                             : binder_column(bind, cells, next_cell++, at);
        bool parses = value && !value->untyped && type_is_encoded(null->type);

        value = sql_cast(&bind->typing, value, null->type, parses ? CAST_EXPLICIT : CAST_ASSIGNMENT,
                         NULL);
        if (!value) return NULL;
        tree_output(bind->memory, query, column->colname, value);
    }
    tree_output(bind->memory, query, "tableoid",
                sql_cast(&bind->typing, oid, PLAIN_TYPE(TYPE_OID), CAST_IMPLICIT, NULL));
    return query;
}

/* ---- Any of them ---- */

static sql_source *source_of(binder *bind, const system_definition *relation, sql_place at)
{
    binder inner;
    const parse_node *node = system_open(bind, &inner, relation->text);
    bool is_table = relation->form == SYSTEM_TABLE;

    if (!node) return NULL;
    sql_query *query = is_table ? bind_table(&inner, relation, node->create_stmt)
                                : bind_query(&inner, NULL, node->view_stmt->query);

    system_close(bind, &inner);
    if (!query) return NULL;
    sql_source *source = source_of_query(bind, query, relation->name);

    source->at = at;
    source->schema = relation->schema;
    source->unlisted_count = is_table;
    return source;
}

sql_source *source_of_system(binder *bind, const system_definition *relation, sql_place at)
{
    if (system_is_secret(relation->name) && bind->rights.demands)
        LIST_PUSH(bind->memory, *bind->rights.demands,
                  (access_demand){SYSTEM_SECRET_KEY,
                                  {.class = ACCESS_TABLE},
                                  PRIVILEGE_SELECT,
                                  bind->rights.as,
                                  "table",
                                  relation->name});
    return system_allows(bind, at, relation->name) ? source_of(bind, relation, at) : NULL;
}

sql_columns sql_system_columns(arena *memory, const system_definition *definition,
                               diagnostics *found)
{
    binder bind = {.memory = memory, .found = found, .typing = {.memory = memory, .found = found}};

    if (definition->form > SYSTEM_VIEW || system_is_private(definition->name))
        return (sql_columns){0};
    binder_begin(&bind, &(sql_text){.text = ""});
    sql_source *source = source_of(&bind, definition, (sql_place){0});

    if (!source) return (sql_columns){0};
    source->columns.count -= source->unlisted_count;
    return source->columns;
}

sql_source *source_of_sequence(binder *bind, const char *name, sql_place at)
{
    const catalog *model = bind->schema->model;
    system_definition view = {
        catalog_schema_of(model, name), catalog_bare_name(model, name), SYSTEM_VIEW,
        .text = arena_format(
            bind->memory,
            "create view state as select coalesce(last, seqstart) as last_value, "
            "0::int8 as log_cnt, last is not null as is_called "
            "from pg_sequence, tenon_last_value(seqrelid, 0) as last where seqrelid = "
            "%s::regclass",
            sql_quote(bind->memory, sql_spell_in_full(bind->memory, model, name), '\''))};

    if (bind->purpose == BIND_STATEMENT) return source_of(bind, &view, at);
    binder_unsupported(bind, at, "using a sequence as a table here");
    return binder_hint(bind, "call nextval, currval or setval");
}
