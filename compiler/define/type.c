/* The types of columns. */
#include "compiler/define/definer.h"

#include "compiler/functions/function.h"

#include <string.h>

enum { MOST_MODIFIERS = 2 };

static const struct {
    const char *names;
    type_kind kind;
} serials[] = {
    {" smallserial serial2 ", TYPE_SMALLINT},
    {" serial serial4 ", TYPE_INTEGER},
    {" bigserial serial8 ", TYPE_BIGINT},
};

static bool read_modifiers(definer *in, const PgQuery__TypeName *named, int *modifiers)
{
    if (named->setof || named->pct_type) return define_refuse(in, named->location, "this type");
    if (named->n_typmods > MOST_MODIFIERS)
        return define_error(in, named->location, "22023", "invalid type modifier");
    for (size_t i = 0; i < named->n_typmods; i++) {
        if (!CONSTANT_IS(named->typmods[i], IVAL))
            return define_error(in, named->location, "42601",
                                "type modifiers must be integer constants");
        modifiers[i] = named->typmods[i]->a_const->ival->ival;
    }
    return true;
}

static bool read_serial(const char *name, catalog_column *column)
{
    for (size_t i = 0; i < COUNT_OF(serials); i++) {
        if (!has_word(serials[i].names, name, strlen(name))) continue;
        column->type = PLAIN_TYPE(serials[i].kind);
        return column->identity = true;
    }
    return false;
}

bool define_column_type(definer *in, const PgQuery__TypeName *named, catalog_column *column)
{
    const sql_typing typing = {.memory = in->memory, .found = in->found, .postgresql_rules = true};
    size_t is_built_in = !strcmp(named->names[0]->string->sval, "pg_catalog") && named->n_names > 1;
    int modifiers[MOST_MODIFIERS] = {0};
    catalog_name name;

    if (!define_object_name(in, named->names + is_built_in, named->n_names - is_built_in, &name) ||
        !read_modifiers(in, named, modifiers))
        return false;
    if (!named->n_array_bounds && read_serial(name.text, column)) return true;
    if (!sql_named_type(&typing, (sql_place){&in->sql, (size_t)named->location}, name.text,
                        modifiers, named->n_typmods, &column->type))
        return false;
    if (named->n_array_bounds) column->type = type_array_of(column->type);
    return true;
}
