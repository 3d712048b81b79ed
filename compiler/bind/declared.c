#include "compiler/bind/declared.h"

#include <string.h>

typedef struct declared_type {
    const catalog_enum *labels;
    const catalog_domain *domain;
} declared_type;

static declared_type find_type(const catalog *model, const char *name)
{
    name_search search = {.wanted = name};
    declared_type found = {0};

    LIST_EACH (labels, model->enums)
        if (name_search_offer(&search, labels->name.text))
            found = (declared_type){.labels = labels};
    LIST_EACH (domain, model->domains)
        if (name_search_offer(&search, domain->name.text))
            found = (declared_type){.domain = domain};
    return search.count == 1 ? found : (declared_type){0};
}

bool declared_has_type(binder *bind, const char *name)
{
    declared_type found = find_type(bind->schema->model, name);
    sql_typing quiet = {.memory = bind->memory, .found = &(diagnostics){.memory = bind->memory}};

    return (found.labels || found.domain) &&
           !sql_named_type(&quiet, bind->last, name, NULL, 0, &(data_type){0});
}

/* ---- The constraints of domains ---- */

typedef struct substitution {
    const sql_source *row;
    sql_expr *value;
} substitution;

static sql_expr *substitute(rewriter *self, sql_expr *expr)
{
    const substitution *wanted = self->context;

    return expr->kind == SQL_COLUMN && expr->source == wanted->row ? wanted->value : NULL;
}

/*
 * `value` is put in afterwards, since it may have what a check may not. A check can cast to a
 * domain, so each counts for many levels, which soon ends a cycle.
 */
static sql_expr *bind_domain_check(binder *from, const catalog_check *check, sql_expr *value)
{
    binder bind = binder_within(from, BIND_CHECK);
    const parse_node *node = binder_parse(&bind, &check->condition, PARSE_EXPRESSION);
    sql_source *row = binder_source(&bind, SOURCE_ROW, "value", (sql_place){0});
    scope in = {0};

    if (!node) return NULL;
    bind.depth += SQL_MAX_DEPTH / CATALOG_MAX_DOMAIN_DEPTH;
    LIST_PUSH(bind.memory, row->columns, (sql_column){"value", value->type, true});
    LIST_PUSH(bind.memory, in.names.columns,
              (named_value){"value", sql_column_of(bind.memory, row, 0)});
    rewriter replacing = {
        .bind = &bind, .visit = substitute, .context = &(substitution){row, value}};
    size_t work = bind.work_left;
    sql_expr *test = rewrite_expression(&replacing, bind_condition(&bind, &in, node, "CHECK"));

    return replacing.stopped || (from->text && !binder_spend(from, work - bind.work_left)) ? NULL
                                                                                           : test;
}

static sql_expr *name_constant(binder *bind, const char *name)
{
    return typing_constant(
        bind->memory, PLAIN_TYPE(TYPE_TEXT), bind->last,
        (sql_constant){.null = !name, .bytes = name ? name : "", .size = name ? strlen(name) : 0});
}

/* Adds an expression that raises the domain's error unless `condition` holds, and is then true. */
static bool add_guard(binder *bind, sql_exprs *guards, sql_expr *condition, const char *domain,
                      const char *check)
{
    sql_expr *args[] = {condition, name_constant(bind, domain), name_constant(bind, check)};

    return typing_append(
        &bind->typing, guards,
        typing_overload(&bind->typing, bind->last, "domain check", args, COUNT_OF(args)));
}

/* Those of the base come first. */
static bool add_guards(binder *bind, const catalog_domain *domain, const char *name,
                       sql_expr *value, sql_exprs *guards)
{
    if (domain->value->not_null &&
        !add_guard(bind, guards,
                   binder_not(bind, value->at, sql_is_null(&bind->typing, value->at, value)), name,
                   NULL))
        return false;
    if (domain->value->domain && !add_guards(bind, domain->value->domain, name, value, guards))
        return false;
    LIST_EACH (check, domain->checks)
        if (!add_guard(bind, guards, bind_domain_check(bind, check, value), name, check->name.text))
            return false;
    return true;
}

/* `case when not guard then value … else value end`. */
static sql_expr *constrain(binder *bind, sql_expr *value, const catalog_domain *domain)
{
    sql_exprs guards = {0}, arms = {0};

    if (!add_guards(bind, domain, domain->name.text, value, &guards)) return NULL;
    if (!guards.count) return value;
    LIST_EACH (guard, guards) {
        LIST_PUSH(bind->memory, arms, binder_not(bind, value->at, guard));
        LIST_PUSH(bind->memory, arms, value);
    }
    LIST_PUSH(bind->memory, arms, value);
    sql_expr *checked =
        typing_node(bind->memory, SQL_CASE, value->type, value->at, arms.items, arms.count);

    checked->nullable = value->nullable;
    return checked;
}

sql_expr *declared_cast(binder *bind, sql_expr *operand, const char *name,
                        const PgQuery__TypeName *named)
{
    declared_type found = find_type(bind->schema->model, name);
    data_type type = found.domain ? found.domain->value->type : catalog_enum_type(found.labels);
    sql_place at = binder_place(bind, named->location);

    if (!operand) return NULL;
    if (named->n_typmods)
        return binder_error(bind, at, "42601", "type modifier is not allowed for type \"%s\"",
                            name);
    if (named->n_array_bounds && found.domain)
        return binder_unsupported(bind, at, "an array of a domain");
    operand = sql_cast(&bind->typing, operand, named->n_array_bounds ? type_array_of(type) : type,
                       CAST_EXPLICIT, NULL);
    return operand && found.domain ? constrain(bind, operand, found.domain) : operand;
}

void declared_check_domain(binder *from, const catalog_domain *domain)
{
    bind_default(from, domain->value);
    LIST_EACH (check, domain->checks)
        bind_domain_check(from, check, sql_null(from->memory, domain->value->type));
}

static void add_checks_of(binder *from, sql_table *table, const catalog_domain *domain,
                          size_t column)
{
    if (!domain) return;
    add_checks_of(from, table, domain->value->domain, column);
    LIST_EACH (check, domain->checks) {
        LIST_PUSH(from->memory, table->checks,
                  bind_domain_check(from, check, sql_column_of(from->memory, table->row, column)));
        LIST_PUSH(from->memory, table->check_names, check->name.text);
    }
}

void declared_add_checks(binder *from, sql_table *table)
{
    LIST_EACH (column, table->declared->columns)
        add_checks_of(from, table, column->domain, column_at);
}

/* ---- Parameters ---- */

static void print_test(buffer *out, const char *value, const catalog_column *column)
{
    if (column->domain)
        buffer_printf(out, " + count(%s::%s)", value,
                      sql_quote_name(out->memory, column->domain->name.text));
}

sql_text declared_parameter_test(binder *bind, const catalog_column *parameter)
{
    arena *memory = bind->memory;
    buffer counts = {.memory = memory};

    print_test(&counts, "given", parameter);
    LIST_EACH (field, parameter->fields)
        print_test(&counts, sql_quote_name(memory, field->name.text), field);
    if (!counts.size) return (sql_text){0};
    const char *text =
        parameter->is_rows
            ? arena_format(memory, "select 0%s from %s", counts.data,
                           sql_quote_name(memory, parameter->name.text))
            : arena_format(memory, "select 0%s from (select :%s as given) as parameter",
                           counts.data, sql_quote_name(memory, parameter->name.text));

    return (sql_text){text, strlen(text), parameter->name.at, .computed = true};
}
