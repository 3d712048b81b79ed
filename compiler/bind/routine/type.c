/* The types in a signature, and the conversions that PL/pgSQL makes between any two. */
#include "compiler/bind/routine.h"

#include "compiler/bind/composite.h"

#include "compiler/bind/declared.h"

#include <string.h>

data_type routine_row_type(arena *memory, const sql_columns *columns)
{
    type_fields *fields = ARENA_NEW(memory, type_fields);

    LIST_EACH (column, *columns)
        LIST_PUSH(memory, fields->list, (type_field){column.name, type_unrounded(column.type)});
    return (data_type){.kind = TYPE_RECORD, .fields = fields};
}

bool routine_relation_type(binder *bind, const char *schema, const char *word, data_type *type)
{
    const catalog_table *table = binder_find_relation(bind, schema, word).table;
    PgQuery__RangeVar range = {.catalogname = "",
                               .schemaname = (char *)schema,
                               .relname = (char *)word,
                               .inh = true,
                               .location = -1};
    parse_node node = {.node_case = PG_QUERY__NODE__NODE_RANGE_VAR, .range_var = &range};

    if (table) {
        *type = row_type_of(bind, table);
        return true;
    }
    const sql_source *source = bind_source(bind, scope_open(bind, NULL), &node);

    if (!source) return false;
    sql_columns columns = source->columns;

    columns.count -= source->unlisted_count;
    *type = routine_row_type(bind->memory, &columns);
    return true;
}

static bool element_type_named(binder *bind, const char *name, data_type *type)
{
    const catalog *model = bind->schema->model;
    const catalog_enum *labels = catalog_find_enum(model, name);
    const catalog_domain *domain = catalog_find_domain(model, name);

    *type = PLAIN_TYPE(strcmp(name, "record") == 0    ? TYPE_RECORD
                       : catalog_is_pseudo_type(name) ? TYPE_TEXT
                                                      : catalog_kind_spelt(name));
    if (type->kind) return true;
    if (labels || domain) {
        *type = labels ? catalog_enum_type(labels) : domain->value->type;
        return true;
    }
    sql_relation relation = sql_lookup_relation(model, name);

    if (!relation.table && !relation.view)
        return binder_error(bind, bind->last, "42704", "type \"%s\" does not exist", name);
    return routine_relation_type(bind, catalog_schema_of(model, name),
                                 catalog_bare_name(model, name), type);
}

bool routine_type_named(binder *bind, catalog_type_name name, data_type *type)
{
    if (!element_type_named(bind, name.name, type)) return false;
    if (name.is_array && type_is_array(*type))
        return sql_refuse_dimensions(&bind->typing, bind->last);
    if (name.is_array) *type = type_array_of(*type);
    return true;
}

data_type routine_call_type(arena *memory, const sql_routine *routine)
{
    if (!routine->declared->returns_set) return routine->result;
    const char *name = routine_column_name(routine);
    sql_column only = {name ? name : routine->declared->name.text, routine->result, true};

    return type_array_of(sql_wraps_rows(routine)
                             ? routine_row_type(memory, &(sql_columns){&only, 1, 1})
                             : routine->result);
}

/* ---- Domains ---- */

bool routine_is_domain(const binder *bind, catalog_type_name name)
{
    return name.name && catalog_find_domain(bind->schema->model, name.name);
}

sql_expr *routine_constrain(binder *bind, sql_expr *value, catalog_type_name domain)
{
    return declared_cast(bind, value, domain.name,
                         &(PgQuery__TypeName){.n_array_bounds = domain.is_array, .location = -1});
}

/* ---- Conversions ---- */

sql_exprs routine_fields_of(binder *bind, sql_expr *record, const type_fields *fields)
{
    sql_exprs values = {0};

    LIST_EACH (field, fields->list)
        LIST_PUSH(bind->memory, values,
                  sql_field(&bind->typing, record->at, record, field_at, field.type));
    return values;
}

sql_expr *routine_make_row(binder *bind, sql_expr *const *values, size_t count, data_type type)
{
    sql_exprs fields = {0};

    LIST_EACH (field, type.fields->list)
        if (!typing_append(&bind->typing, &fields,
                           field_at < count ? routine_cast(bind, values[field_at], field.type)
                                            : sql_null(bind->memory, field.type)))
            return NULL;
    sql_expr *row = typing_internal(bind->memory, FUNCTION_RECORD, type, bind->last, fields.items,
                                    fields.count);

    row->nullable = false;
    return row;
}

/* Records describe themselves, so forgetting their fields takes no code. */
static sql_expr *retyped(binder *bind, sql_expr *value, data_type type)
{
    return typing_node(bind->memory, SQL_COALESCE, type, value->at, &value, 1);
}

static bool same_names(const type_fields *a, const type_fields *b)
{
    LIST_EACH (field, a->list)
        if (strcmp(field.name, b->list.items[field_at].name) != 0) return false;
    return true;
}

static sql_expr *cast_record(binder *bind, sql_expr *value, data_type type)
{
    const type_fields *own = value->type.fields;

    if (!type.fields) return own ? retyped(bind, value, type) : value;
    if (own && type_equal(value->type, type) && same_names(own, type.fields)) return value;
    sql_exprs fields = routine_fields_of(bind, value, own ? own : type.fields);
    sql_expr *row = routine_make_row(bind, fields.items, fields.count, type);

    if (!row || !value->nullable) return row;
    return tree_case(bind->memory, tree_logic(bind->memory, SQL_IS_NULL, value, NULL),
                     sql_null(bind->memory, type), row);
}

/* A boolean's cast to text spells it out, but its output is one letter. */
static sql_expr *output_text(binder *bind, sql_expr *value)
{
    sql_expr *text = sql_cast(&bind->typing, value, PLAIN_TYPE(TYPE_TEXT), CAST_EXPLICIT, NULL);
    sql_exprs first = binder_list(bind, text, sql_number_literal(&bind->typing, value->at, "1"));

    return value->type.kind == TYPE_BOOLEAN ? sql_call(&bind->typing, value->at, "left", &first)
                                            : text;
}

sql_expr *routine_cast(binder *bind, sql_expr *value, data_type type)
{
    const sql_typing *typing = &bind->typing;

    if (!value) return NULL;
    if (value->kind == SQL_CONSTANT && value->constant.null)
        return sql_null(bind->memory, type_unrounded(type));
    if (type.kind == TYPE_RECORD && value->type.kind == TYPE_RECORD)
        return cast_record(bind, value, type);
    if (type.kind == TYPE_RECORD && !type_is_text(value->type))
        return binder_error(bind, value->at, "42804",
                            "cannot assign non-composite value to a row or a record");
    if (type.kind == ARRAY_OF(TYPE_RECORD) && value->type.kind == type.kind && !type.fields)
        return retyped(bind, value, type);
    if (sql_can_cast(value, type, CAST_ASSIGNMENT))
        return sql_cast(typing, value, type, CAST_ASSIGNMENT, NULL);
    return sql_cast(typing, output_text(bind, value), type, CAST_EXPLICIT, NULL);
}
