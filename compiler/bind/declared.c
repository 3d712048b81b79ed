#include "compiler/bind/declared.h"

#include "compiler/functions/composite.h"
#include "compiler/functions/composite/element.h"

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

    return (found.labels || found.domain) && !sql_is_built_in_type(bind->memory, name);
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

static sql_expr *constrain(binder *bind, sql_expr *value, const catalog_domain *domain);

/* `array` again, once each of its elements has passed. */
static sql_expr *constrain_elements(binder *bind, sql_expr *array, const catalog_domain *domain)
{
    sql_expr *loop = typing_element_loop(&bind->typing, SQL_EACH_ELEMENT, array);
    sql_expr *element = binder_column(bind, loop->source, 0, array->at);

    return typing_append(&bind->typing, &loop->source->values, constrain(bind, element, domain))
               ? loop
               : NULL;
}

/* A condition that is never false, since an element that does not pass raises its own error. */
static sql_expr *test_elements(binder *bind, sql_expr *array, const catalog_domain *domain)
{
    sql_expr *checked = constrain_elements(bind, array, domain);

    return sql_compare(&bind->typing, array->at,
                       typing_overload(&bind->typing, array->at, "cardinality", &checked, 1),
                       SQL_GREATER_EQUAL, sql_integer(bind->memory, 0));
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
    if (domain->value->element_domain &&
        !typing_append(&bind->typing, guards,
                       test_elements(bind, value, domain->value->element_domain)))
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
    if (named->n_array_bounds && type_is_array(type))
        return sql_refuse_dimensions(&bind->typing, at);
    operand = sql_cast(&bind->typing, operand, named->n_array_bounds ? type_array_of(type) : type,
                       CAST_EXPLICIT, NULL);
    if (!operand || !found.domain) return operand;
    return (named->n_array_bounds ? constrain_elements : constrain)(bind, operand, found.domain);
}

sql_expr *declared_constrain(binder *bind, sql_expr *value, const catalog_column *typed)
{
    if (value && typed->element_domain)
        return constrain_elements(bind, value, typed->element_domain);
    return value && typed->domain ? constrain(bind, value, typed->domain) : value;
}

/* The nearest of its domains that has a default, if any. */
static const catalog_domain *domain_with_default(const catalog_column *column)
{
    const catalog_domain *domain = column->domain;

    while (domain && !domain->value->default_value.text) domain = domain->value->domain;
    return domain;
}

bool declared_has_default(const catalog_column *column)
{
    return domain_with_default(column) != NULL;
}

sql_expr *declared_default(binder *bind, const catalog_column *column)
{
    const catalog_domain *domain = domain_with_default(column);
    sql_expr *value =
        domain ? bind_default(bind, domain->value) : sql_null(bind->memory, column->type);

    bind->nests |= default_nests(bind->memory, value);
    return value;
}

void declared_check_domain(binder *from, const catalog_domain *domain)
{
    bind_default(from, domain->value);
    LIST_EACH (check, domain->checks)
        bind_domain_check(from, check, sql_null(from->memory, domain->value->type));
}

static void add_check(binder *bind, sql_table *table, sql_expr *test, const char *name)
{
    LIST_PUSH(bind->memory, table->checks, test);
    LIST_PUSH(bind->memory, table->check_names, name);
}

/* `typed` is the column that `value` reads, or the value of one of its domains. */
static void add_checks_of(binder *bind, sql_table *table, const catalog_column *typed,
                          sql_expr *value)
{
    if (typed->element_domain)
        add_check(bind, table, test_elements(bind, value, typed->element_domain),
                  typed->type_name.text);
    if (!typed->domain) return;
    add_checks_of(bind, table, typed->domain->value, value);
    LIST_EACH (check, typed->domain->checks) {
        if (check->not_valid) LIST_PUSH(bind->memory, table->unproven, table->checks.count);
        add_check(bind, table, bind_domain_check(bind, check, value), check->name.text);
    }
}

void declared_add_checks(binder *from, sql_table *table)
{
    binder bind = binder_within(from, BIND_CHECK);

    LIST_EACH (column, table->declared->columns) {
        if (!column->type_name.text) continue;
        add_checks_of(&bind, table, column, sql_column_of(bind.memory, table->row, column_at));
        while (table->check_domains.count < table->checks.count)
            LIST_PUSH(bind.memory, table->check_domains, column->type_name.text);
    }
}

/* ---- Parameters ---- */

static void print_test(buffer *out, const catalog *model, const char *value,
                       const catalog_column *column)
{
    if (!column->domain && !column->element_domain) return;
    buffer_printf(out, " + count(%s::%s%s)", value,
                  sql_quote_object(out->memory, model, column->type_name.text),
                  column->element_domain ? "[]" : "");
}

sql_text declared_parameter_test(binder *bind, const catalog_column *parameter)
{
    arena *memory = bind->memory;
    buffer counts = {.memory = memory};

    print_test(&counts, bind->schema->model, "given", parameter);
    LIST_EACH (field, parameter->fields)
        print_test(&counts, bind->schema->model, sql_quote_name(memory, field->name.text), field);
    if (!counts.size) return (sql_text){0};
    const char *text =
        parameter->is_rows
            ? arena_format(memory, "select 0%s from %s", counts.data,
                           sql_quote_name(memory, parameter->name.text))
            : arena_format(memory, "select 0%s from (select :%s as given) as parameter",
                           counts.data, sql_quote_name(memory, parameter->name.text));

    return (sql_text){text, strlen(text), parameter->name.at, .computed = true};
}
