/* PostgreSQL's types as Tenon's, with the enums and domains that a schema declares. */
#include "compiler/ddl/reader.h"

#include "compiler/functions/function.h"

#include <string.h>
#include <sys/param.h>

static const struct {
    const char *name;
    data_type held;
    bool is_serial;
} other_names[] = {
    {"smallserial", {.kind = TYPE_SMALLINT}, true},
    {"serial2", {.kind = TYPE_SMALLINT}, true},
    {"serial", {.kind = TYPE_INTEGER}, true},
    {"serial4", {.kind = TYPE_INTEGER}, true},
    {"bigserial", {.kind = TYPE_BIGINT}, true},
    {"serial8", {.kind = TYPE_BIGINT}, true},
    {"oid", {.kind = TYPE_BIGINT}, false},
    {"name", {.kind = TYPE_TEXT}, false},
    {"char", {.kind = TYPE_CHAR, .precision = 1}, false},
};

static ddl_user_type *find_type(const ddl_schema *schema, ddl_name name, const string_list *path)
{
    return ddl_find_named((const void *)schema->types.items, schema->types.count, name, path);
}

static int modifier(const PgQuery__TypeName *named, size_t place, int otherwise)
{
    const parse_node *node = place < named->n_typmods ? named->typmods[place] : NULL;

    return node && CONSTANT_IS(node, IVAL) ? node->a_const->ival->ival : otherwise;
}

static void apply_modifiers(const PgQuery__TypeName *named, ddl_type *type)
{
    data_type *held = &type->held;
    int precision = modifier(named, 0, 0), scale = modifier(named, 1, 0);

    if (held->kind == TYPE_NUMERIC && !sql_size_numeric(precision, scale, held))
        *held = PLAIN_TYPE(TYPE_NUMERIC);
    if (TYPE_MODIFIERS(held->kind) == 1) held->precision = precision;
    if (held->kind == TYPE_CHAR && precision == 0)
        *type = (ddl_type){{.kind = TYPE_TEXT}, type->spelling, .is_foreign = true};
    if (type_has_fraction(*held))
        held->precision =
            type_fraction_precision(MAX(modifier(named, held->kind == TYPE_INTERVAL, 6), 0));
}

ddl_type ddl_resolve_type(const ddl_schema *schema, arena *memory, const PgQuery__TypeName *named,
                          const string_list *path)
{
    ddl_name name = ddl_name_of(named->names, named->n_names);
    const ddl_user_type *user = find_type(schema, name, path);
    ddl_type type = {{.kind = TYPE_TEXT},
                     arena_format(memory, "%s%s", name.name, named->n_array_bounds ? "[]" : ""),
                     .is_foreign = true};
    diagnostics found = {.memory = memory};
    data_type held;

    if (named->n_array_bounds) return type;
    if (user) {
        if (!user->is_enum) type = user->base;
        type.is_foreign &= !user->is_enum;
        type.user = user;
        return type;
    }
    if (name.schema && strcmp(name.schema, "pg_catalog") != 0) return type;
    for (size_t i = 0; i < COUNT_OF(other_names); i++)
        if (strcmp(other_names[i].name, name.name) == 0)
            return (ddl_type){other_names[i].held, type.spelling,
                              .is_serial = other_names[i].is_serial};
    if (!sql_named_type(&(sql_typing){.memory = memory, .found = &found},
                        (sql_place){&(sql_text){.text = ""}, 0}, name.name, NULL, 0, &held))
        return type;
    type = (ddl_type){held, .spelling = type.spelling};
    apply_modifiers(named, &type);
    return type;
}

bool ddl_is_enum(ddl_type type)
{
    return type.user && (type.user->is_enum || ddl_is_enum(type.user->base));
}

static ddl_user_type *add_type(const ddl_reader *in, parse_node *const *parts, size_t count)
{
    ddl_user_type *type = ARENA_NEW(in->schema->memory, ddl_user_type);

    type->name = ddl_declare_name(in, ddl_name_of(parts, count));
    LIST_PUSH(in->schema->memory, in->schema->types, type);
    return type;
}

static void add_label(const ddl_reader *in, ddl_user_type *type, const char *label)
{
    arena *memory = in->schema->memory;

    if (!has_string(&type->labels, label))
        LIST_PUSH(memory, type->labels, arena_format(memory, "%s", label));
}

void ddl_create_enum(ddl_reader *in, const PgQuery__CreateEnumStmt *statement)
{
    ddl_user_type *type = add_type(in, statement->type_name, statement->n_type_name);

    type->is_enum = true;
    for (size_t i = 0; i < statement->n_vals; i++)
        add_label(in, type, statement->vals[i]->string->sval);
    ddl_remark(in->schema, in->line, "enum \"%s\" becomes text with a check, and sorts as text",
               ddl_show_name(in->scratch, type->name));
}

void ddl_alter_enum(ddl_reader *in, const PgQuery__AlterEnumStmt *statement)
{
    ddl_user_type *type = find_type(
        in->schema, ddl_name_of(statement->type_name, statement->n_type_name), &in->schema->path);

    if (type && !*statement->old_val)
        add_label(in, type, statement->new_val);
    else
        ddl_leave_statement(in, NULL);
}

static void constrain_domain(ddl_reader *in, ddl_user_type *domain,
                             const PgQuery__Constraint *constraint, size_t stop)
{
    if (constraint->contype == CONSTRAINT(NOTNULL)) domain->not_null = true;
    if (constraint->contype == CONSTRAINT(DEFAULT))
        domain->default_value = ddl_default_sql(in, constraint->raw_expr, stop);
    if (constraint->contype == CONSTRAINT(CHECK))
        LIST_PUSH(in->schema->memory, domain->checks, ddl_check_sql(in, constraint));
}

void ddl_create_domain(ddl_reader *in, const PgQuery__CreateDomainStmt *statement)
{
    ddl_type base =
        ddl_resolve_type(in->schema, in->schema->memory, statement->type_name, &in->schema->path);
    ddl_user_type *domain = add_type(in, statement->domainname, statement->n_domainname);

    domain->base = base;
    if (base.user) {
        domain->not_null = base.user->not_null;
        domain->default_value = base.user->default_value;
    }
    if (statement->coll_clause)
        ddl_remark(in->schema, in->line, "the collation of domain \"%s\" is left out",
                   domain->name.name);
    for (size_t i = 0; i < statement->n_constraints; i++)
        constrain_domain(in, domain, statement->constraints[i]->constraint,
                         i + 1 < statement->n_constraints
                             ? (size_t)statement->constraints[i + 1]->constraint->location
                             : SIZE_MAX);
}

void ddl_alter_domain(ddl_reader *in, const PgQuery__AlterDomainStmt *statement)
{
    ddl_user_type *domain = find_type(
        in->schema, ddl_name_of(statement->type_name, statement->n_type_name), &in->schema->path);

    if (domain && *statement->subtype == 'C')
        constrain_domain(in, domain, statement->def->constraint, SIZE_MAX);
    else
        ddl_leave_statement(in, NULL);
}

void ddl_fall_back_to_text(ddl_schema *schema, const ddl_relation *table, ddl_column *column,
                           size_t line, const char *cause)
{
    ddl_remark(schema, line, "column \"%s\" of %s becomes text, to keep this value: %s",
               column->name, table->part.what, cause);
    column->type = (ddl_type){.held = {.kind = TYPE_TEXT}, .is_foreign = true};
    column->sequence = NULL;
}
