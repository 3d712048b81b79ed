/* What a column holds in each row of a table that is rewritten. */
#include "compiler/bind/bind.h"
#include "compiler/bind/binder.h"

/* An enum that has only been renamed keeps its id, and so its values. */
static bool is_same_type(data_type a, data_type b)
{
    return a.kind == b.kind && a.precision == b.precision && a.scale == b.scale;
}

static sql_expr *convert(binder *bind, sql_expr *old, const catalog_column *column)
{
    diagnostics *found = bind->typing.found;

    if (is_same_type(old->type, column->type)) return old;
    bind->typing.found = ARENA_MAKE(bind->memory, diagnostics, .memory = bind->memory);
    sql_expr *value = sql_cast(&bind->typing, old, column->type, CAST_ASSIGNMENT, NULL);
    const char *type = type_name(bind->memory, column->type);

    if (value) return value;
    diagnose(found, (position){0}, "42804", "column \"%s\" cannot be cast automatically to type %s",
             column->name.text, type)
        ->hint = arena_format(bind->memory, "say how, as in USING %s::%s", column->name.text, type);
    return NULL;
}

sql_expr *sql_bind_fill(arena *memory, const sql_schema *schema, sql_source *row, size_t source,
                        const sql_text *fill, const catalog_column *column, access_demands *demands,
                        diagnostics *found)
{
    binder bind = binder_within(&(binder){memory, found, .schema = schema}, BIND_DEFAULT);

    bind.rights.demands = demands;
    bind.computes = "a rewrite";
    if (!fill->text) {
        binder_begin(&bind, ARENA_MAKE(memory, sql_text, .text = "", .postgresql_rules = true));
        return convert(&bind, sql_column_of(memory, row, source), column);
    }
    const parse_node *node = binder_parse(&bind, fill, PARSE_EXPRESSION);
    scope in = {.names = scope_names_of(&bind, row)};

    if (!node) return NULL;
    return binder_assign(&bind, bind_clause(&bind, &in, node, "transform expressions"),
                         &(sql_column){.name = column->name.text, .type = column->type});
}
