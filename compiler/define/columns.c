#include "compiler/define/columns.h"

#include "compiler/bind/bind.h"
#include "compiler/define/edit.h"
#include "compiler/functions/function.h"
#include "compiler/parse/path.h"

static const catalog_column *origin_of_output(const sql_query *query, size_t place);

/* The table's column that the expression merely shows, or NULL. */
static const catalog_column *origin_of(const sql_query *query, const sql_expr *value)
{
    if (value->kind != SQL_COLUMN) return NULL;
    const sql_source *source = value->source;

    if (source == query->group)
        return value->column < query->keys.count
                   ? origin_of(query, query->keys.items[value->column])
                   : NULL;
    switch (source->kind) {
    case SOURCE_TABLE:
        return value->column < source->table->columns.count
                   ? source->table->columns.items[value->column]
                   : NULL;
    case SOURCE_VIEW: return origin_of_output(source->view->query, value->column);
    case SOURCE_SUBQUERY: return origin_of_output(source->query, value->column);
    default: return NULL;
    }
}

static const catalog_column *origin_of_output(const sql_query *query, size_t place)
{
    if (query->kind == QUERY_SELECT) return origin_of(query, query->outputs.items[place]);
    const catalog_column *left =
        place < query->left->columns.count ? origin_of_output(query->left, place) : NULL;

    if (!left || !query->right) return left;
    const catalog_column *right = origin_of_output(query->right, place);

    return right && right->domain == left->domain && type_equal(right->type, left->type) ? left
                                                                                         : NULL;
}

static bool is_star(const parse_node *target)
{
    const parse_node *value = target->res_target->val;

    return NODE_IS(value, COLUMN_REF) &&
           !NODE_IS(value->column_ref->fields[value->column_ref->n_fields - 1], STRING);
}

/* The type that an output is cast to, or NULL. Only outputs before or after all stars are found. */
static const PgQuery__TypeName *cast_of(const PgQuery__SelectStmt *select, size_t place,
                                        size_t count)
{
    size_t targets = select->n_target_list, first_star = targets, last_star = 0;

    for (size_t i = 0; i < targets; i++) {
        if (!is_star(select->target_list[i])) continue;
        if (first_star == targets) first_star = i;
        last_star = i;
    }
    if (place >= first_star) {
        if (!targets || count - place >= targets - last_star) return NULL;
        place = targets - (count - place);
    }
    const parse_node *value = select->target_list[place]->res_target->val;

    return NODE_IS(value, TYPE_CAST) ? value->type_cast->type_name : NULL;
}

static data_type without_size(data_type type)
{
    data_type element = type_element(type);
    type_kind kind = type_has_scale(element)     ? TYPE_NUMERIC
                     : element.kind == TYPE_CHAR ? TYPE_TEXT
                                                 : element.kind;

    if (kind == TYPE_ENUM) return type;
    return type_is_array(type) ? type_array_of(PLAIN_TYPE(kind)) : PLAIN_TYPE(kind);
}

static catalog_domain *domain_named(const catalog *model, const PgQuery__TypeName *named)
{
    const char *schema = edit_schema_name(named->names, named->n_names);
    const char *word = edit_last_name(named->names, named->n_names);

    if (!*schema && sql_is_built_in_type(model->memory, word)) return NULL;
    string_list names = sql_candidates(model->memory, model, SQL_STORED_PATH, schema, word);

    LIST_EACH (domain, model->domains)
        if (names.count && strcmp(domain->name.text, names.items[0]) == 0) return domain;
    return NULL;
}

static catalog_column *column_for(const catalog *model, const sql_statement *bound, size_t place,
                                  const PgQuery__SelectStmt *select)
{
    arena *memory = model->memory;
    const catalog_column *origin = origin_of_output(bound->query, place);
    const PgQuery__TypeName *cast = cast_of(select, place, bound->columns.count);
    catalog_domain *domain = cast ? domain_named(model, cast) : NULL;
    sql_column output = bound->columns.items[place];
    position at = bound->text->start;
    catalog_column *column =
        ARENA_MAKE(memory, catalog_column, {output.name, at}, .type = output.type);

    if (domain) {
        column->type_name = (catalog_name){domain->name.text, at};
        column->domain = cast->n_array_bounds ? NULL : domain;
    } else if (origin) {
        column->type = origin->type;
        column->type_name = (catalog_name){origin->type_name.text, at};
        column->domain = origin->domain;
    } else if (type_element(output.type).kind == TYPE_ENUM) {
        column->type_name = (catalog_name){output.type.labelled->name, at};
    } else if (!cast || !cast->n_typmods) {
        column->type = without_size(output.type);
    }
    return column;
}

/* Its tables' own warnings were given when they were declared. */
static const sql_schema *bind_catalog(catalog *model, diagnostics *found)
{
    diagnostics own = {.memory = model->memory};
    const sql_schema *bound = catalog_validate(model, &own) ? sql_bind_schema(model, &own) : NULL;

    LIST_EACH (mistake, own.all)
        if (!mistake->warning) LIST_PUSH(found->memory, found->all, mistake);
    found->error_count += own.error_count;
    return bound;
}

/* A view that is not populated may be described, though it cannot be read. */
static const sql_statement *bind_text(catalog *model, const sql_text *query, diagnostics *found)
{
    const sql_schema *schema = bind_catalog(model, found);
    LIST(catalog_table *) unpopulated = {0};
    sql_text stored = *query;
    sql_variables parameters;

    if (!schema) return NULL;
    LIST_EACH (table, model->tables)
        if (table->is_unpopulated) LIST_PUSH(model->memory, unpopulated, table);
    LIST_EACH (table, unpopulated) table->is_unpopulated = false;
    stored.search_path = SQL_STORED_PATH;
    const sql_statement *bound =
        sql_bind_statement(model->memory, schema, &stored, &parameters, found);

    LIST_EACH (table, unpopulated) table->is_unpopulated = true;
    if (bound && bound->kind != STATEMENT_SELECT)
        diagnose_sql(found, query, 0, "42601", "this must be a query");
    else if (bound && parameters.count)
        diagnose_sql(found, query, 0, "42P02", "a definition cannot have parameters");
    else
        return bound;
    return NULL;
}

bool define_columns_of(catalog *model, const sql_text *query, catalog_columns *columns,
                       diagnostics *found)
{
    const sql_statement *bound = bind_text(model, query, found);

    *columns = (catalog_columns){0};
    if (!bound) return false;
    const parse_node *root = edit_begin(model->memory, query->text, PARSE_STATEMENT).tree.root;

    for (size_t i = 0; i < bound->columns.count; i++)
        LIST_PUSH(model->memory, *columns, column_for(model, bound, i, root->select_stmt));
    return true;
}

bool define_query_calls(catalog *model, const sql_text *query, const catalog_routine *routine)
{
    const sql_statement *bound = bind_text(model, query, &(diagnostics){.memory = model->memory});
    const char *key = catalog_key(
        model->memory, (catalog_declaration){DECLARED_ROUTINE, .object = (void *)routine});

    if (!bound) return true;
    LIST_EACH (demand, bound->demands)
        if (strcmp(demand.key, key) == 0) return true;
    return false;
}
