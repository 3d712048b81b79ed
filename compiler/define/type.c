/* The types of columns, and the statements that declare types. */
#include "compiler/define/definer.h"

#include "catalog/model/declared_type.h"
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
        if (!is_word_in(name, serials[i].names)) continue;
        column->type = PLAIN_TYPE(serials[i].kind);
        return column->identity = true;
    }
    return false;
}

static bool may_be_built_in(define_written name)
{
    return !*name.schema || !strcmp(name.schema, CATALOG_SYSTEM) ||
           !strcmp(name.schema, CATALOG_PUBLIC) || sql_is_of_extension(name.word);
}

/* A built-in type hides a declared one. */
static const catalog_name *find_declared(definer *in, define_written name)
{
    const catalog_name *declared = define_lookup_type(in, name);

    return declared && may_be_built_in(name) && sql_is_built_in_type(in->memory, name.word)
               ? NULL
               : declared;
}

bool define_column_type(definer *in, const PgQuery__TypeName *named, catalog_column *column)
{
    const sql_typing typing = {.memory = in->memory, .found = in->found, .postgresql_rules = true};
    int modifiers[MOST_MODIFIERS] = {0};
    define_written name;

    if (!define_read_parts(in, named->names, named->n_names, &name) ||
        !define_check_schema(in, name) || !read_modifiers(in, named, modifiers))
        return false;
    const catalog_name *declared = find_declared(in, name);
    const char *built_in = may_be_built_in(name) ? name.word : name.text;

    column->type_name = (catalog_name){0};
    column->domain = column->element_domain = NULL;
    if (!named->n_array_bounds && read_serial(built_in, column)) return true;
    if (!declared && !sql_is_built_in_type(in->memory, built_in) &&
        define_lookup_relation(in, name).table)
        return define_refuse(in, named->location, "a column of a composite type");
    if (declared) {
        if (named->n_typmods)
            return define_error(in, named->location, "42601",
                                "type modifier is not allowed for type \"%s\"", name.text);
        column->type_name = define_name(in, declared->text, named->location);
        column->type = PLAIN_TYPE(TYPE_ENUM);
    } else if (!sql_named_type(&typing, (sql_place){&in->sql, (size_t)named->location}, built_in,
                               modifiers, named->n_typmods, &column->type)) {
        return false;
    }
    if (named->n_array_bounds) column->type = type_array_of(column->type);
    return true;
}

/* ---- Composite types ---- */

bool define_composite(definer *in, const PgQuery__CompositeTypeStmt *statement)
{
    catalog_table *table = ARENA_MAKE(in->memory, catalog_table, .is_type = true);
    bool is_added;

    if (!define_add_table(in, table, statement->typevar, PG_QUERY__ON_COMMIT_ACTION__ONCOMMIT_NOOP,
                          false, &is_added))
        return false;
    for (size_t i = 0; i < statement->n_coldeflist; i++)
        if (!define_column(in, table, statement->coldeflist[i]->column_def)) return false;
    return true;
}

/* ---- Enums ---- */

/* Unlike a name, a label may be empty. */
static catalog_name label_of(const definer *in, const char *text)
{
    return (catalog_name){arena_format(in->memory, "%s", text), define_name(in, text, -1).at};
}

static size_t place_of_label(const catalog_enum *declared, const char *text)
{
    LIST_EACH (label, declared->labels)
        if (strcmp(label.text, text) == 0) return label_at;
    return declared->labels.count;
}

bool define_enum(definer *in, const PgQuery__CreateEnumStmt *statement)
{
    catalog_enum *declared = ARENA_NEW(in->memory, catalog_enum);
    size_t errors = in->found->error_count;

    if (!define_object_name(in, statement->type_name, statement->n_type_name, &declared->name) ||
        !define_claim_type(in, declared->name.text))
        return false;
    for (size_t i = 0; i < statement->n_vals; i++)
        LIST_PUSH(in->memory, declared->labels, label_of(in, statement->vals[i]->string->sval));
    DEFINE_PUSH(in, in->model->enums, declared);
    declared_check_enum(in->memory, declared, in->found);
    return in->found->error_count == errors;
}

static bool rename_label(definer *in, catalog_enum *declared, size_t place, const char *text)
{
    catalog_name *label = &declared->labels.items[place];

    if (!define_rewrite_uses(
            in, (define_subject){SUBJECT_LABEL, label->text, text, .type = declared->name.text}))
        return false;
    DEFINE_SET(in, *label, label_of(in, text));
    return true;
}

static void insert_label(definer *in, catalog_enum *declared, size_t place, const char *text)
{
    catalog_name label = label_of(in, text);

    DEFINE_PUSH(in, declared->labels, label);
    catalog_name *moved = declared->labels.items + place;
    size_t size = (declared->labels.count - 1 - place) * sizeof label;

    define_keep(in, moved, size);
    memmove(moved + 1, moved, size);
    *moved = label;
}

bool define_alter_enum(definer *in, const PgQuery__AlterEnumStmt *statement)
{
    bool renames = tokens_find(&in->source, 3, TOKEN(RENAME)) + 1 < in->source.tokens.count;
    const char *old = renames ? statement->old_val : statement->new_val_neighbor;
    const catalog_name *type = define_need_type(in, statement->type_name, statement->n_type_name);

    if (!type) return false;
    catalog_enum *declared = DEFINE_FIND(in->model->enums, type->text);

    if (!declared) return define_error(in, -1, "42809", "\"%s\" is not an enum", type->text);
    size_t count = declared->labels.count, errors = in->found->error_count,
           place = renames || *old ? place_of_label(declared, old) : count;

    if ((renames || *old) && place == count)
        return define_error(in, -1, "22023", "\"%s\" is not an existing enum label", old);
    if (place_of_label(declared, statement->new_val) < count)
        return define_skip_or_fail(in, statement->skip_if_new_val_exists, "42710",
                                   "enum label \"%s\" already exists", statement->new_val);
    in->outcome.only_renames = renames;
    if (!renames)
        insert_label(in, declared, place + (*old && statement->new_val_is_after),
                     statement->new_val);
    else if (!rename_label(in, declared, place, statement->new_val))
        return false;
    DEFINE_KEEP(in, declared->labelled);
    declared_check_enum(in->memory, declared, in->found);
    return in->found->error_count == errors;
}

/* ---- Domains ---- */

static void name_checks(definer *in, const catalog_domain *domain)
{
    LIST_EACH (check, domain->checks)
        for (unsigned number = 0; !check->name.text; number++) {
            const char *name = naming_spell(in->memory, naming_domain_check(domain), number);

            if (!DEFINE_FIND(domain->checks, name)) DEFINE_SET(in, check->name.text, name);
        }
}

/* It is read as a table of one column would be. */
bool define_domain(definer *in, const PgQuery__CreateDomainStmt *statement)
{
    catalog_domain *domain =
        ARENA_MAKE(in->memory, catalog_domain, .postgresql_rules = in->sql.postgresql_rules);
    PgQuery__ColumnDef value = {.colname = "value",
                                .type_name = statement->type_name,
                                .coll_clause = statement->coll_clause,
                                .constraints = statement->constraints,
                                .n_constraints = statement->n_constraints,
                                .location = statement->type_name->location};
    catalog_table *parts = ARENA_NEW(in->memory, catalog_table);

    if (!define_object_name(in, statement->domainname, statement->n_domainname, &domain->name) ||
        !define_claim_type(in, domain->name.text))
        return false;
    parts->name = domain->name;
    parts->bare_at = domain->bare_at = define_bare_at(in, domain->name.text);
    if (!define_column(in, parts, &value) || !define_column_items(in, parts, &value, false) ||
        !define_column_items(in, parts, &value, true) ||
        !catalog_add_domain(in->model, domain, parts, in->found))
        return false;
    name_checks(in, domain);
    return true;
}

catalog_domain *define_need_domain(definer *in, parse_node *const *parts, size_t count)
{
    const catalog_name *type = define_need_type(in, parts, count);

    if (!type) return NULL;
    catalog_domain *domain = DEFINE_FIND(in->model->domains, type->text);

    if (!domain) return define_error(in, -1, "42809", "\"%s\" is not a domain", type->text);
    name_checks(in, domain);
    return domain;
}

static bool add_domain_check(definer *in, catalog_domain *domain, const PgQuery__Constraint *given)
{
    if (given->contype != CONSTRAINT(CHECK))
        return define_error(in, given->location, "42601", "only a check can be added to a domain");
    if (DEFINE_FIND(domain->checks, given->conname))
        return define_error(in, given->location, "42710",
                            "constraint \"%s\" for domain \"%s\" already exists", given->conname,
                            domain->name.text);
    DEFINE_PUSH(in, domain->checks,
                ARENA_MAKE(in->memory, catalog_check,
                           .name = define_name(in, given->conname, given->location),
                           .condition = define_condition(in, given),
                           .not_valid = given->skip_validation && !in->is_lenient));
    name_checks(in, domain);
    return true;
}

bool define_alter_domain(definer *in, const PgQuery__AlterDomainStmt *statement)
{
    catalog_domain *domain = define_need_domain(in, statement->type_name, statement->n_type_name);
    char change = *statement->subtype;

    if (!domain) return false;
    in->sql.postgresql_rules = domain->postgresql_rules;
    if (change == 'C') return add_domain_check(in, domain, statement->def->constraint);
    if (change == 'T')
        DEFINE_SET(in, domain->value->default_value,
                   statement->def ? define_expression(in, TOKEN(DEFAULT), statement->def, -1)
                                  : (sql_text){0});
    if (change == 'O' || change == 'N') DEFINE_SET(in, domain->value->not_null, change == 'O');
    if (change != 'X' && change != 'V') return true;
    catalog_check *check = DEFINE_FIND(domain->checks, statement->name);

    if (!check)
        return define_skip_or_fail(in, statement->missing_ok, "42704",
                                   "constraint \"%s\" of domain \"%s\" does not exist",
                                   statement->name, CATALOG_BARE(domain));
    if (change == 'X') DEFINE_REMOVE(in, domain->checks, check);
    if (change == 'V' && check->not_valid) DEFINE_SET(in, check->not_valid, false);
    return true;
}
