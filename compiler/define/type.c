/* The types of columns, and the statements that declare types. */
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

/* A built-in type hides a declared one. */
static bool is_declared(definer *in, const char *name)
{
    sql_typing quiet = {.memory = in->memory, .found = &(diagnostics){.memory = in->memory}};

    return (DEFINE_FIND(in->model->enums, name) || DEFINE_FIND(in->model->domains, name)) &&
           !sql_named_type(&quiet, (sql_place){&in->sql, 0}, name, NULL, 0, &(data_type){0});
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
    if (is_declared(in, name.text)) {
        if (named->n_typmods)
            return define_error(in, named->location, "42601",
                                "type modifier is not allowed for type \"%s\"", name.text);
        column->type_name = define_name(in, name.text, named->location);
        column->type = PLAIN_TYPE(TYPE_ENUM);
    } else if (!sql_named_type(&typing, (sql_place){&in->sql, (size_t)named->location}, name.text,
                               modifiers, named->n_typmods, &column->type)) {
        return false;
    }
    if (named->n_array_bounds) column->type = type_array_of(column->type);
    return true;
}

/* ---- Enums ---- */

/* Unlike a name, a label may be empty. */
static catalog_name label_of(const definer *in, const char *text)
{
    return (catalog_name){arena_format(in->memory, "%s", text), define_name(in, text, -1).at};
}

bool define_enum(definer *in, const PgQuery__CreateEnumStmt *statement)
{
    catalog_enum *declared = ARENA_NEW(in->memory, catalog_enum);

    if (!define_object_name(in, statement->type_name, statement->n_type_name, &declared->name))
        return false;
    for (size_t i = 0; i < statement->n_vals; i++)
        LIST_PUSH(in->memory, declared->labels, label_of(in, statement->vals[i]->string->sval));
    LIST_PUSH(in->memory, in->model->enums, declared);
    return true;
}

static size_t place_of_label(const catalog_enum *declared, const char *text)
{
    LIST_EACH (label, declared->labels)
        if (strcmp(label.text, text) == 0) return label_at;
    return declared->labels.count;
}

bool define_alter_enum(definer *in, const PgQuery__AlterEnumStmt *statement)
{
    const char *neighbour = statement->new_val_neighbor;
    catalog_name name;

    if (!define_object_name(in, statement->type_name, statement->n_type_name, &name)) return false;
    catalog_enum *declared = DEFINE_FIND(in->model->enums, name.text);

    if (!declared) return define_error(in, -1, "42704", "enum \"%s\" does not exist", name.text);
    if (*statement->old_val) return define_refuse(in, -1, "RENAME VALUE");
    size_t count = declared->labels.count,
           place = *neighbour ? place_of_label(declared, neighbour) : count;

    if (statement->skip_if_new_val_exists && place_of_label(declared, statement->new_val) < count)
        return true;
    if (*neighbour && place == count)
        return define_error(in, -1, "22023", "\"%s\" is not an existing enum label", neighbour);
    place += *neighbour && statement->new_val_is_after;
    LIST_PUSH(in->memory, declared->labels, (catalog_name){0});
    memmove(declared->labels.items + place + 1, declared->labels.items + place,
            (count - place) * sizeof name);
    declared->labels.items[place] = label_of(in, statement->new_val);
    return true;
}

/* ---- Domains ---- */

/* It is read as a table of one column would be. */
bool define_domain(definer *in, const PgQuery__CreateDomainStmt *statement)
{
    catalog_domain *domain = ARENA_MAKE(in->memory, catalog_domain, .postgresql_rules = true);
    PgQuery__ColumnDef value = {.colname = "value",
                                .type_name = statement->type_name,
                                .coll_clause = statement->coll_clause,
                                .constraints = statement->constraints,
                                .n_constraints = statement->n_constraints,
                                .location = statement->type_name->location};
    catalog_table parts = {0};

    if (!define_object_name(in, statement->domainname, statement->n_domainname, &domain->name))
        return false;
    parts.name = domain->name;
    return define_column(in, &parts, &value) &&
           catalog_add_domain(in->model, domain, &parts, in->found);
}
