/* The name of a table or of a composite type, as the type of a row. */
#include "compiler/bind/composite.h"

#include "compiler/bind/declared.h"
#include "compiler/functions/composite/element.h"

const catalog_table *row_type_table(binder *bind, const PgQuery__TypeName *type, const char *name)
{
    const catalog_table *table = sql_lookup_relation(bind->schema->model, name).table;

    return !table || type->n_typmods || sql_is_built_in_type(bind->memory, name) ? NULL : table;
}

data_type row_type_of(binder *bind, const catalog_table *table)
{
    type_fields *fields = ARENA_NEW(bind->memory, type_fields);

    LIST_EACH (column, table->columns)
        LIST_PUSH(bind->memory, fields->list,
                  (type_field){column->name.text, type_unrounded(column->type)});
    return (data_type){.kind = TYPE_RECORD, .fields = fields};
}

static bool fields_of_text(binder *bind, sql_expr *text, size_t count, sql_exprs *fields)
{
    const sql_typing *typing = &bind->typing;

    for (size_t i = 0; i < count; i++) {
        sql_expr *args[] = {text, sql_integer(bind->memory, (int64_t)i),
                            sql_integer(bind->memory, (int64_t)count)};

        if (!typing_append(
                typing, fields,
                typing_overload(typing, text->at, "record field of text", args, COUNT_OF(args))))
            return false;
    }
    return true;
}

static bool fields_of(binder *bind, sql_place at, sql_expr *value, const catalog_table *table,
                      sql_exprs *fields)
{
    const type_fields *own = type_is_array(value->type) ? NULL : value->type.fields;
    size_t count = table->columns.count;

    if (type_is_text(value->type)) return fields_of_text(bind, value, count, fields);
    if (!own)
        return binder_error(bind, at, "42846", "cannot cast type %s to %s",
                            typing_type_name(&bind->typing, value), table->name.text);
    if (own->list.count != count)
        return binder_error(bind, at, "42846", "a row of \"%s\" has %zu columns, but this has %zu",
                            table->name.text, count, own->list.count);
    LIST_EACH (field, own->list)
        LIST_PUSH(bind->memory, *fields, sql_field(&bind->typing, at, value, field_at, field.type));
    return true;
}

static sql_expr *cast_row(binder *bind, sql_place at, sql_expr *value, const catalog_table *table)
{
    const char **names = ARENA_ARRAY(bind->memory, const char *, table->columns.count + 1);
    sql_exprs given = {0}, fields = {0};

    if (value->kind == SQL_CONSTANT && value->constant.null)
        return typing_constant(bind->memory, row_type_of(bind, table), at, value->constant);
    if (!(value = sql_settle(&bind->typing, value)) || !fields_of(bind, at, value, table, &given))
        return NULL;
    /* Text is read as for an assignment, so what is too long is an error. */
    LIST_EACH (column, table->columns) {
        sql_expr *field = given.items[column_at];
        bool is_read = type_is_text(value->type) && type_is_text(column->type);

        field = sql_cast(&bind->typing, field, column->type,
                         is_read ? CAST_ASSIGNMENT : CAST_EXPLICIT, NULL);
        names[column_at] = column->name.text;
        if (!typing_append(&bind->typing, &fields, declared_constrain(bind, field, column)))
            return NULL;
    }
    sql_expr *row = sql_make_record(&bind->typing, at, &fields, names);

    if (!row || !value->nullable) return row;
    sql_expr *is_null =
        typing_node(bind->memory, SQL_IS_NULL, PLAIN_TYPE(TYPE_BOOLEAN), at, &value, 1);

    is_null->nullable = false;
    return tree_case(bind->memory, is_null, sql_null(bind->memory, row->type), row);
}

static sql_expr *cast_rows(binder *bind, sql_place at, sql_expr *array, const catalog_table *table)
{
    if (array->kind == SQL_CONSTANT && array->constant.null)
        return typing_constant(bind->memory, type_array_of(row_type_of(bind, table)), at,
                               array->constant);
    if (!type_is_array(array->type) &&
        !(array =
              sql_cast(&bind->typing, array, PLAIN_TYPE(ARRAY_OF(TYPE_TEXT)), CAST_EXPLICIT, NULL)))
        return NULL;
    sql_expr *loop = typing_element_loop(&bind->typing, SQL_EACH_ELEMENT, array);
    sql_expr *row = cast_row(bind, at, binder_column(bind, loop->source, 0, at), table);

    if (!typing_append(&bind->typing, &loop->source->values, row)) return NULL;
    loop->type = type_array_of(row->type);
    return loop;
}

sql_expr *row_cast(binder *bind, sql_place at, sql_expr *value, const catalog_table *table,
                   bool is_array)
{
    return value ? (is_array ? cast_rows : cast_row)(bind, at, value, table) : NULL;
}
