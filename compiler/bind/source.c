/* The leaves of a from clause: tables, views, `with` names, `rows` parameters and functions. */
#include "compiler/bind/composite.h"
#include "compiler/bind/rights.h"
#include "compiler/bind/routine.h"
#include "compiler/bind/system.h"

#include <string.h>

/* Putting a column in scope makes a node, which is what binding an expression costs. */
enum { COLUMN_WORK = 16 };

sql_source *source_of_columns(binder *bind, const sql_columns *columns, const char *alias,
                              sql_place at)
{
    sql_source *source = binder_source(bind, SOURCE_ROW, alias, at);

    LIST_EACH (column, *columns) LIST_PUSH(bind->memory, source->columns, column);
    return source;
}

sql_source *source_of_table(binder *bind, const catalog_table *table, sql_place at)
{
    sql_source *source = binder_source(bind, SOURCE_TABLE, CATALOG_BARE(table), at);

    source->table = table;
    source->schema = catalog_schema_of(bind->schema->model, table->name.text);
    LIST_EACH (column, table->columns)
        LIST_PUSH(bind->memory, source->columns,
                  (sql_column){column->name.text, column->type, !column->not_null});
    return source;
}

sql_source *source_of_query(binder *bind, sql_query *query, const char *alias)
{
    sql_source *source = source_of_columns(bind, &query->columns, alias, query->at);

    source->kind = SOURCE_SUBQUERY;
    source->query = query;
    return source;
}

sql_source *source_of_rows(binder *bind, sql_variable *rows, sql_place at)
{
    sql_source *source = source_of_columns(bind, &rows->fields, rows->name, at);

    source->kind = SOURCE_ROWS;
    source->variable = rows;
    LIST_PUSH(bind->memory, source->columns, (sql_column){"ordinal", {.kind = TYPE_BIGINT}, false});
    return source;
}

static sql_source *source_of_view(binder *bind, const catalog_view *declared, sql_place at)
{
    const sql_view *view = schema_view(bind, declared, at);

    if (!view) return NULL;
    sql_source *source = source_of_columns(bind, &view->query->columns, CATALOG_BARE(declared), at);
    source->kind = SOURCE_VIEW;
    source->view = view;
    return source;
}

static sql_source *rename_columns(binder *bind, sql_source *source, parse_node *const *names,
                                  size_t count)
{
    if (count > source->columns.count)
        return binder_error(bind, source->at, "42P10",
                            "table \"%s\" has %zu columns available but %zu columns specified",
                            source->alias, source->columns.count, count);
    for (size_t i = 0; i < count; i++) source->columns.items[i].name = names[i]->string->sval;
    return source;
}

static sql_source *apply_alias(binder *bind, sql_source *source, const PgQuery__Alias *alias)
{
    if (!source || !alias) return source;
    source->alias = alias->aliasname;
    source->schema = NULL;
    return rename_columns(bind, source, alias->colnames, alias->n_colnames);
}

/* ---- with ---- */

scope *with_open(binder *bind, scope *outer, const PgQuery__WithClause *with)
{
    scope *inner = scope_open(bind, outer);

    if (!with) return inner;
    if (with->n_ctes > SQL_MAX_DEPTH)
        return binder_error(bind, binder_place(bind, with->location), "54001",
                            "WITH may have %d queries at most", SQL_MAX_DEPTH);
    for (size_t i = 0; i < with->n_ctes; i++) {
        const PgQuery__CommonTableExpr *named = with->ctes[i]->common_table_expr;
        sql_place at = binder_place(bind, named->location);

        for (const scope *earlier = inner->outer; earlier != outer; earlier = earlier->outer)
            if (strcmp(earlier->with->ctename, named->ctename) == 0)
                return binder_error(bind, at, "42712",
                                    "WITH query name \"%s\" specified more than once",
                                    named->ctename);
        inner->with = named;
        inner = scope_open(bind, inner);
    }
    if (with->recursive) recursion_declare(bind, inner, outer);
    return with_bind_writes(bind, with, inner) ? inner : NULL;
}

static bool is_recursive(const sql_query *query)
{
    return query->kind == QUERY_RECURSIVE || query->kind == QUERY_RECURSIVE_ALL;
}

/* The part of a name's query that is costly enough for its uses to share, or NULL. */
static sql_query *part_to_share(sql_query *query)
{
    if (query->group || is_recursive(query)) return query;
    const sql_source *source = query->from ? query->from->source : NULL;

    return source && source->query && source->query->window ? source->query : NULL;
}

/* Decides whether the uses of a name compute its rows once. A limit cannot stop what does. */
static bool share_rows(binder *bind, scope *level, sql_query *query, size_t random_calls)
{
    const PgQuery__CommonTableExpr *named = level->with;
    sql_query *first = level->with_used;
    bool is_materialized = named->ctematerialized == PG_QUERY__CTEMATERIALIZE__CTEMaterializeAlways;

    if (!first) level->with_used = query;
    if (!first && is_recursive(query)) return true;
    draw_rows_once(bind, level->outer, random_calls, query, named);
    if (is_materialized && !binder_is_for_view(bind) && !tree_is_correlated(bind->memory, query))
        query->sample = named;
    if (!first) return true;
    first->sample = query->sample;
    if (named->ctematerialized != PG_QUERY__CTEMATERIALIZE__CTEMaterializeNever &&
        part_to_share(query) && !tree_is_correlated(bind->memory, query) && !query->sample)
        part_to_share(query)->shared = part_to_share(first)->shared = named;
    return draw_may_repeat(bind, random_calls, binder_place(bind, named->location),
                           "in a correlated WITH query that is read twice");
}

static sql_source *bind_with_query(binder *bind, scope *level)
{
    const PgQuery__CommonTableExpr *named = level->with;
    size_t random_calls = bind->random_calls;

    bind->with_depth++;
    sql_query *query = level->recursion ? recursion_bind(bind, level)
                                        : bind_query(bind, level->outer, named->ctequery);
    bind->with_depth--;
    if (query && !is_recursive(query) && (named->search_clause || named->cycle_clause))
        return binder_error(bind, binder_place(bind, named->location), "42601",
                            "a WITH query with SEARCH or CYCLE must be recursive");
    if (!query || !share_rows(bind, level, query, random_calls)) return NULL;
    return source_of_query(bind, query, named->ctename);
}

static sql_source *source_of_with(binder *bind, scope *level)
{
    sql_source *source = recursion_is_open(level) ? recursion_read(bind, level, bind->last)
                                                  : bind_with_query(bind, level);

    if (!source) return NULL;
    source->is_with = true;
    return rename_columns(bind, source, level->with->aliascolnames, level->with->n_aliascolnames);
}

bool with_close(binder *bind, scope *inner, const scope *outer)
{
    for (; inner != outer; inner = inner->outer)
        if (inner->with && !inner->with_used && !inner->with_write && !source_of_with(bind, inner))
            return false;
    return true;
}

/* ---- Named relations ---- */

static sql_variable *find_rows_parameter(const binder *bind, const char *name)
{
    name_search search = {.wanted = name};
    sql_variable *match = NULL;

    if (!bind->procedure) return NULL;
    LIST_EACH (parameter, bind->procedure->parameters)
        if (parameter->is_rows && name_search_offer(&search, parameter->name)) match = parameter;
    return search.count == 1 ? match : NULL;
}

static void *missing_table(binder *bind, const scope *in, const PgQuery__RangeVar *range,
                           sql_place at)
{
    const char *name = sql_written_name(bind->memory, range->schemaname, range->relname);
    string_list candidates = binder_candidates(bind, range->schemaname, range->relname);
    string_list known = {0};
    bool assertion = false;

    LIST_EACH (candidate, candidates)
        assertion |= catalog_find_view(bind->schema->model, candidate) != NULL;
    binder_error(bind, at, "42P01", "relation \"%s\" does not exist", name);
    if (assertion) return binder_hint(bind, "that is an assertion, which SQL cannot read");
    sql_relation_names(bind->memory, bind->schema->model, &known);
    LIST_EACH (other, known)
        if (strcmp(catalog_bare_name(bind->schema->model, other), range->relname) == 0)
            return binder_hint(bind, arena_format(bind->memory, "there is one in schema \"%s\"",
                                                  catalog_schema_of(bind->schema->model, other)));
    for (; in; in = in->outer)
        if (in->with) LIST_PUSH(bind->memory, known, in->with->ctename);
    LIST_EACH (variable, bind->variables)
        if (variable->is_rows) LIST_PUSH(bind->memory, known, variable->name);
    return binder_suggest(bind, name, &known);
}

/* Gives a table or a view its schema, by which its columns may then be qualified. */
static sql_source *source_of_relation(binder *bind, sql_relation named, sql_place at)
{
    const catalog_name *name = named.table ? &named.table->name : &named.view->name;

    if (named.table && named.table->is_type)
        return binder_error(bind, at, "42809", "\"%s\" is a composite type", name->text);
    sql_source *source = named.table      ? source_of_table(bind, named.table, at)
                         : named.is_plain ? source_of_plain_view(bind, named.view, at)
                                          : source_of_view(bind, named.view, at);
    catalog_kind kind = named.table      ? DECLARED_TABLE
                        : named.is_plain ? DECLARED_PLAIN_VIEW
                                         : DECLARED_VIEW;

    if (!source) return NULL;
    source->schema = catalog_schema_of(bind->schema->model, name->text);
    rights_watch(bind, source, (catalog_declaration){kind, .object = (void *)name});
    return source;
}

static sql_source *bind_relation(binder *bind, scope *in, const PgQuery__RangeVar *name)
{
    sql_place at = binder_place(bind, name->location);

    if (!binder_check_database(bind, at, name->catalogname)) return NULL;
    if (!*name->schemaname) {
        sql_variable *rows = find_rows_parameter(bind, name->relname);

        for (scope *level = in; level; level = level->outer)
            if (level->with && strcmp(level->with->ctename, name->relname) == 0)
                return with_is_write(level->with) ? source_of_write(bind, level, at)
                                                  : source_of_with(bind, level);
        if (rows) return source_of_rows(bind, rows, at);
        sql_source *passed = bind->locals ? routine_table_variable(bind, name->relname, at) : NULL;

        if (passed) return passed;
    }
    const system_definition *system = system_find_relation(bind, name);

    if (system && bind->met) *bind->met |= MET_CATALOG;
    if (system) return source_of_system(bind, system, at);
    sql_relation named = binder_find_relation(bind, name->schemaname, name->relname);

    if (named.table && named.table->is_unpopulated && !bind->pending) {
        binder_error(bind, at, "55000", "materialized view \"%s\" has not been populated",
                     name->relname);
        return binder_hint(bind, "use REFRESH MATERIALIZED VIEW");
    }
    if (named.table || named.view) return source_of_relation(bind, named, at);
    const char *sequence = sequence_named(bind, name);

    return sequence ? source_of_sequence(bind, sequence, at) : missing_table(bind, in, name, at);
}

sql_source *bind_target_table(binder *bind, const PgQuery__RangeVar *name)
{
    sql_place at = binder_place(bind, name->location);
    sql_relation named = binder_find_relation(bind, name->schemaname, name->relname);

    if (!binder_check_database(bind, at, name->catalogname)) return NULL;
    if (named.table && named.table->refresh.text && named.table != bind->refreshed)
        return binder_error(bind, at, "42809", "cannot change materialized view \"%s\"",
                            name->relname);
    if (system_find_relation(bind, name))
        return binder_error(bind, at, "42501", "permission denied: \"%s\" is a system catalog",
                            name->relname);
    if (named.table) return apply_alias(bind, source_of_relation(bind, named, at), name->alias);
    if (named.view) {
        binder_error(bind, at, "42809", "cannot write to view \"%s\"", name->relname);
        return binder_hint(bind, "write to its tables, and the view follows");
    }
    if (sequence_named(bind, name))
        return binder_error(bind, at, "42809", "cannot change sequence \"%s\"", name->relname);
    if (find_rows_parameter(bind, name->relname))
        return binder_error(bind, at, "42809", "cannot write to parameter \"%s\"", name->relname);
    return missing_table(bind, NULL, name, at);
}

sql_source *bind_target_view(binder *bind, const PgQuery__RangeVar *name, sql_relation named)
{
    sql_place at = binder_place(bind, name->location);

    if (!binder_check_database(bind, at, name->catalogname)) return NULL;
    return apply_alias(bind, source_of_relation(bind, named, at), name->alias);
}

/* ---- Any leaf ---- */

static sql_source *bind_derived_table(binder *bind, scope *in, const PgQuery__RangeSubselect *node)
{
    sql_query *query = bind_query(bind, node->lateral ? in->lateral : in, node->subquery);

    if (!query) return NULL;
    return apply_alias(bind, source_of_query(bind, query, "unnamed_subquery"), node->alias);
}

sql_source *bind_source(binder *bind, scope *in, const parse_node *node)
{
    sql_source *source;

    if (NODE_IS(node, RANGE_VAR))
        source =
            apply_alias(bind, bind_relation(bind, in, node->range_var), node->range_var->alias);
    else if (NODE_IS(node, RANGE_SUBSELECT))
        source = bind_derived_table(bind, in, node->range_subselect);
    else if (NODE_IS(node, RANGE_FUNCTION))
        source = apply_alias(bind, bind_function_source(bind, in, node->range_function),
                             node->range_function->alias);
    else
        return binder_unsupported_node(bind, node);
    if (source) rights_on_table(source, PRIVILEGE_SELECT);
    return source && binder_spend(bind, COLUMN_WORK * source->columns.count) ? source : NULL;
}
