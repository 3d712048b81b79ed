/* Random queries: joins, groups, set operations and subqueries, nested in each other. */
#include "tests/support/generator.h"

random_columns random_outputs(generator *self)
{
    random_columns outputs = {0};

    for (size_t i = 0, count = 1 + random_below(self, 4); i < count; i++)
        LIST_PUSH(self->memory, outputs,
                  (random_column){.name = TEXT("c%zu", i),
                                  .family = i ? random_family(self) : FAMILY_INTEGER});
    return outputs;
}

static const char *values_list(generator *self, const random_columns *columns)
{
    string_list rows = {0};

    for (size_t i = 0, count = 1 + random_below(self, 3); i < count; i++) {
        string_list row = {0};

        LIST_EACH (column, *columns)
            LIST_PUSH(self->memory, row,
                      i && random_chance(self, 15) ? "null" : random_literal(self, column.family));
        LIST_PUSH(self->memory, rows, TEXT("(%s)", joined(self, &row)));
    }
    return TEXT("values %s", joined(self, &rows));
}

const char *random_source(generator *self, random_scope *scope, int depth)
{
    const char *alias = TEXT("s%u", ++self->aliases);
    const random_relation *relation = ANY_OF(self->relations);

    if (depth > 0 && random_chance(self, 25)) {
        random_columns columns = random_outputs(self);
        const char *query =
            random_chance(self, 15)
                ? values_list(self, &columns)
                : random_query(self, self->in_view ? NULL : scope->outer, &columns, depth - 1);

        scope_add(self, scope, alias, &columns);
        return TEXT("(%s) %s(%s)", query, alias, names_of(self, &columns));
    }
    if (relation->assertion || random_chance(self, 40))
        relation = self->relations.items[random_below(self, self->table_count)];
    scope_add(self, scope, alias, &relation->columns);
    scope_add(self, scope, alias, &relation->generated);
    return TEXT("%s %s", relation->name, alias);
}

static const char *lateral_source(generator *self, const random_scope *left, random_scope *scope,
                                  int depth)
{
    if (self->in_view) return random_dependent_rows(self, left, scope);
    const char *alias = TEXT("s%u", ++self->aliases);

    if (random_chance(self, 40)) return array_source(self, left, scope, alias);
    random_columns columns = random_outputs(self);
    const char *query = random_query(self, left, &columns, depth - 1);

    scope_add(self, scope, alias, &columns);
    return TEXT("lateral (%s) %s", query, alias);
}

static const char *join_tree(generator *self, random_scope *scope, size_t sources, int depth)
{
    if (sources == 1) return random_source(self, scope, depth);
    random_scope right = {.outer = scope->outer};
    size_t on_right = random_chance(self, 20) ? 1 + random_below(self, sources - 1) : 1;
    const char *one = join_tree(self, scope, sources - on_right, depth);
    bool lateral = on_right == 1 && depth > 0 && random_chance(self, 15);
    const char *other = lateral ? lateral_source(self, scope, &right, depth)
                                : join_tree(self, &right, on_right, depth);
    const char *on = random_match(self, &right, scope);
    bool full = !lateral && random_chance(self, 10); /* for which PostgreSQL needs an equality */

    LIST_EACH (column, right.columns) LIST_PUSH(self->memory, scope->columns, column);
    random_scope both = {scope->columns, self->in_view ? NULL : scope->outer};
    if (!full && random_chance(self, 12))
        on = random_condition(self, &both, 0);
    else if (random_chance(self, 25))
        on = TEXT("%s and %s", on, random_condition(self, &both, full ? 0 : depth));
    return TEXT("(%s %s join %s on %s)", one,
                full      ? "full"
                : lateral ? ONE_OF("inner", "left")
                          : ONE_OF("inner", "inner", "left", "left", "right"),
                other, on);
}

/* An `or` whose sides have a condition in common, at either end. */
static const char *repeating_condition(generator *self, const random_scope *scope, int depth)
{
    const char *common = random_chance(self, 50) ? random_match(self, scope, scope)
                                                 : random_condition(self, scope, depth);
    const char *any = NULL;

    for (size_t count = 2 + random_below(self, 2); count > 0; count--) {
        const char *all = random_condition(self, scope, 0);

        if (random_chance(self, 60)) all = TEXT("%s and %s", all, random_condition(self, scope, 0));
        if (random_chance(self, 90))
            all = random_chance(self, 50) ? TEXT("%s and %s", common, all)
                                          : TEXT("%s and %s", all, common);
        if (random_chance(self, 5)) all = common;
        any = any ? TEXT("%s or %s", any, all) : all;
    }
    return TEXT("(%s)", any);
}

static const char *from_and_where(generator *self, random_scope *scope, int depth)
{
    size_t sources = random_chance(self, 55) ? 1 : 2;

    while (sources > 1 && sources < 5 && random_chance(self, 25)) sources++;
    const char *from = join_tree(self, scope, sources, depth);
    const char *where = random_chance(self, 45) ? random_condition(self, scope, depth) : NULL;

    if (where && scope->columns.count && random_chance(self, 15))
        where = repeating_condition(self, scope, depth);
    if (scope->outer && random_chance(self, 85)) {
        const char *match = random_match(self, scope, scope->outer);
        where = where ? TEXT("%s and %s", match, where) : match;
    }
    return TEXT("from %s%s%s", from, where ? " where " : "", where ? where : "");
}

/* Replaces the scope's columns with keys and aggregates, and returns the clauses that group. */
static const char *grouping(generator *self, random_scope *scope, const random_columns *outputs,
                            int depth)
{
    random_scope rows = *scope;

    scope->columns = (random_columns){0};
    for (size_t count = random_below(self, 3); count > 0; count--) {
        random_column key = ANY_OF(rows.columns);

        key.computed = random_chance(self, 15);
        if (key.computed)
            key.name = TEXT("nullif(%s, %s)", key.name, random_literal(self, key.family));
        LIST_PUSH(self->memory, scope->columns, key);
    }
    const char *keys = scope->columns.count ? names_of(self, &scope->columns) : "()";
    if (scope->columns.count && !self->in_view && random_chance(self, 25))
        keys = random_grouping_sets(self, scope);
    LIST_EACH (output, *outputs)
        LIST_PUSH(self->memory, scope->columns, random_aggregate(self, &rows, output.family));
    if (random_chance(self, 70)) return TEXT(" group by %s", keys);
    return TEXT(" group by %s having %s", keys, random_condition(self, scope, depth));
}

static const char *random_select(generator *self, const random_scope *outer,
                                 const random_columns *outputs, int depth)
{
    random_scope scope = {.outer = outer};
    const char *from = from_and_where(self, &scope, depth);
    const char *groups = random_chance(self, 35) ? grouping(self, &scope, outputs, depth) : "";
    string_list values = {0};

    if (!self->in_view && random_chance(self, 10)) random_add_windows(self, &scope, outputs);
    LIST_EACH (output, *outputs)
        LIST_PUSH(self->memory, values,
                  TEXT("%s as %s", random_value(self, &scope, output.family, depth), output.name));
    return TEXT("select %s%s %s%s", random_chance(self, 10) ? "distinct " : "",
                joined(self, &values), from, groups);
}

/* A query that reads its `with` name twice. */
static const char *with_query(generator *self, const random_columns *outputs, int depth)
{
    const char *query = random_query(self, NULL, outputs, depth - 1);

    return TEXT("with w as (%s) select x.* from w x %s join w y on x.c0 %s y.c0", query,
                ONE_OF("inner", "left"), ONE_OF("=", "<"));
}

const char *random_query(generator *self, const random_scope *outer, const random_columns *outputs,
                         int depth)
{
    if (depth > 0 && random_chance(self, 4)) return with_query(self, outputs, depth);
    if (depth > 0 && random_chance(self, self->in_view ? 25 : 4))
        return random_first_rows(self, outputs, depth);
    if (depth > 0 && !self->in_view && random_chance(self, 20))
        return random_analytic_query(self, outer, outputs, depth);
    if (depth == 0 || random_chance(self, 85)) return random_select(self, outer, outputs, depth);

    const char *operation = ONE_OF("union", "union all", "union all", "except", "intersect");
    if (random_chance(self, 25)) operation = ONE_OF("except all", "intersect all");
    if (self->in_view) outer = NULL;
    const char *left = random_query(self, outer, outputs, depth - 1);
    return TEXT("(%s) %s (%s)", left, operation, random_query(self, outer, outputs, depth - 1));
}

/* A column of the row that has a given key. */
static const char *lookup(generator *self, const random_scope *outer, const random_relation *table,
                          family wanted)
{
    const char *alias = TEXT("s%u", ++self->aliases), *where = "true";
    random_scope row = {.outer = outer}, nothing = {.outer = outer};
    random_columns key = ANY_OF(table->keys);

    LIST_EACH (column, outer->columns)
        if (!column.computed) LIST_PUSH(self->memory, nothing.columns, column);
    LIST_EACH (part, key)
        where = TEXT("%s and %s.%s = %s", where, alias, part.name,
                     random_value(self, &nothing, part.family, 0));
    scope_add(self, &row, alias, &table->columns);
    return TEXT("(select %s from %s %s where %s)", random_value(self, &row, wanted, 0), table->name,
                alias, where);
}

const char *random_scalar(generator *self, const random_scope *outer, family wanted, int depth)
{
    const random_relation *table = self->relations.items[random_below(self, self->table_count)];
    random_scope scope = {.outer = random_chance(self, 75) ? outer : NULL};

    if (table->keys.count && random_chance(self, 30)) return lookup(self, outer, table, wanted);
    if (self->in_view && random_chance(self, 25)) return random_first_value(self, outer, wanted);
    const char *from = from_and_where(self, &scope, depth);
    if (self->in_view || random_chance(self, 70))
        return TEXT("(select %s %s)", random_aggregate(self, &scope, wanted).name, from);
    return TEXT("(select %s as c0 %s order by 1 %s limit 1)", random_value(self, &scope, wanted, 0),
                from, ONE_OF("asc", "desc"));
}

/* ---- Statements ---- */

static random_statement ordered(generator *self, const char *query, size_t width)
{
    const char *usual = ONE_OF("", " desc");
    string_list keys = {0};

    for (size_t i = 1; i <= width; i++)
        LIST_PUSH(self->memory, keys,
                  TEXT("%zu%s", i,
                       random_chance(self, 75)
                           ? usual
                           : ONE_OF("", " desc", " nulls first", " desc nulls last")));
    return (random_statement){RANDOM_ORDERED_QUERY,
                              TEXT("%s order by %s%s%s", query, joined(self, &keys),
                                   ONE_OF("", " limit 1", " limit 3", " limit 0"),
                                   ONE_OF("", "", " offset 1"))};
}

static const char *alternatives(generator *self, const random_scope *scope)
{
    const char *any = NULL;

    for (size_t count = 2 + random_below(self, 2); count > 0; count--) {
        const char *all = NULL;

        LIST_EACH (column, scope->columns) {
            if (all && random_chance(self, 25)) continue;
            const char *test = TEXT("%s %s %s", column.name, ONE_OF("=", "=", "=", "<", ">="),
                                    random_literal(self, column.family));
            all = all ? TEXT("%s and %s", all, test) : test;
        }
        any = any ? TEXT("%s or %s", any, all) : all;
    }
    return any;
}

/* Ranges, orders and extremes of a few columns of one relation, which an index may serve. */
static random_statement range_query(generator *self, const random_relation *relation)
{
    random_scope scope = {0};

    if (relation->keys.count && random_chance(self, 40)) scope.columns = ANY_OF(relation->keys);
    for (size_t count = scope.columns.count ? 0 : 1 + random_below(self, 2); count > 0; count--)
        LIST_PUSH(self->memory, scope.columns, ANY_OF(relation->columns));
    const char *where = random_chance(self, 25) ? "true" : random_condition(self, &scope, 0);
    if (random_chance(self, 30)) where = alternatives(self, &scope);
    const char *from = TEXT("from %s where %s", relation->name, where);
    random_column last = scope.columns.items[scope.columns.count - 1];

    if (last.family != FAMILY_BOOLEAN && has_extremes(last.family) && random_chance(self, 25))
        return (random_statement){RANDOM_QUERY,
                                  TEXT("select min(%s), max(%s) %s", last.name, last.name, from)};
    string_list outputs = {0};
    LIST_EACH (column, scope.columns)
        LIST_PUSH(self->memory, outputs, TEXT("%s as c%zu", column.name, column_at));
    return ordered(self,
                   TEXT("select %s%s %s", ONE_OF("", "", "", "distinct on (1) "),
                        joined(self, &outputs), from),
                   outputs.count);
}

random_statement generate_read(generator *self)
{
    const random_relation *relation = ANY_OF(self->relations);

    if (!relation->assertion && random_chance(self, 40)) return range_query(self, relation);
    random_columns outputs = random_outputs(self);
    if (random_chance(self, 4))
        return (random_statement){RANDOM_QUERY, random_many_rows(self, &outputs)};
    const char *query = random_query(self, NULL, &outputs, 1 + random_chance(self, 40));
    if (random_chance(self, 30)) return ordered(self, query, outputs.count);
    return (random_statement){RANDOM_QUERY, query};
}
