/* Random windows, recursion, grouping sets and limits with ties. */
#include "tests/support/generator.h"

static const char *direction(generator *self)
{
    return ONE_OF("", "", " desc", " nulls first", " desc nulls last");
}

/* ---- Windows ---- */

/* NULL if a range over such a key can have no offset. */
static const char *range_offset(generator *self, family key)
{
    switch (key) {
    case FAMILY_INTEGER: return ONE_OF("0", "1", "2", "40");
    case FAMILY_DECIMAL: return ONE_OF("0", "0.5", "1.75", "2");
    case FAMILY_FLOAT: return ONE_OF("0", "0.5", "2", "'Infinity'::float8");
    case FAMILY_INTERVAL:
    case FAMILY_DATE:
    case FAMILY_TIMESTAMP: return ONE_OF("'0'", "'1 day'", "'12 hours'", "interval '1 month'");
    default: return NULL;
    }
}

/* `near` and `far` are its offsets, or NULL. */
static const char *frame_clause(generator *self, const char *unit, const char *near,
                                const char *far)
{
    static const char *const bounds[] = {"unbounded preceding", "preceding", "current row",
                                         "following", "unbounded following"};
    size_t start = random_below(self, 4), end = start + random_below(self, 5 - start);

    if (!near) {
        start -= start % 2;
        end += end % 2;
    }
    if (end == 0) end = 2;
    return TEXT(" %s between %s %s and %s %s%s", unit, start % 2 ? near : "", bounds[start],
                end % 2 ? far : "", bounds[end],
                random_chance(self, 60)
                    ? ""
                    : ONE_OF(" exclude current row", " exclude group", " exclude ties"));
}

/* With a `unique` column, no rows are peers. Without, the frame treats peers alike. */
static const char *random_window(generator *self, const random_scope *scope, const char *unique)
{
    random_column key = ANY_OF(scope->columns);
    const char *near = ONE_OF("0", "1", "2", "7"), *far = ONE_OF("0", "1", "3", "50");
    const char *window =
        random_chance(self, 50) ? TEXT("partition by %s", ANY_OF(scope->columns).name) : "";

    if (*window && random_chance(self, 20))
        window = TEXT("%s, %s", window, ANY_OF(scope->columns).name);
    if (!unique && random_chance(self, 15)) return window;
    window = TEXT("%s order by %s%s", window, key.name, direction(self));
    if (unique) window = TEXT("%s, %s%s", window, unique, direction(self));
    if (random_chance(self, 25)) return window;
    if (unique && random_chance(self, 75))
        return TEXT("%s%s", window, frame_clause(self, "rows", near, far));
    if (unique || random_chance(self, 40))
        return TEXT("%s%s", window, frame_clause(self, "groups", near, far));
    near = range_offset(self, key.family);
    return TEXT("%s%s", window, frame_clause(self, "range", near, range_offset(self, key.family)));
}

/* A call whose value does not depend on the order of peers, before its `over`. */
static const char *call_for_peers(generator *self, const random_scope *scope, family wanted)
{
    const char *value = random_value(self, scope, wanted, 0);
    bool has_aggregates = false; /* which a filter cannot read */

    LIST_EACH (column, scope->columns) has_aggregates |= column.computed;
    const char *filter = !has_aggregates && random_chance(self, 20)
                             ? TEXT(" filter (where %s)", random_condition(self, scope, 0))
                             : "";
    bool adds = wanted == FAMILY_INTEGER || wanted == FAMILY_DECIMAL || wanted == FAMILY_FLOAT;

    if (wanted == FAMILY_INTEGER && random_chance(self, 25))
        return ONE_OF("rank()", "dense_rank()");
    if (wanted == FAMILY_INTEGER && random_chance(self, 30))
        return TEXT("count(%s)%s", random_chance(self, 50) ? "*" : ANY_OF(scope->columns).name,
                    filter);
    if (wanted == FAMILY_BOOLEAN)
        return TEXT("%s(%s)%s", ONE_OF("bool_and", "bool_or"), value, filter);
    return TEXT("%s(%s)%s", adds && random_chance(self, 60) ? "sum" : ONE_OF("min", "max"), value,
                filter);
}

static const char *call_by_position(generator *self, const random_scope *scope, family wanted)
{
    const char *value = random_value(self, scope, wanted, random_chance(self, 10));

    if (wanted == FAMILY_INTEGER && random_chance(self, 35))
        return ONE_OF("row_number()", "row_number()", "ntile(2)", "ntile(7)");
    if (wanted == FAMILY_TEXT && random_chance(self, 20) && !self->has_many_rows)
        return TEXT("string_agg((%s)::text, ',')%s", value,
                    random_chance(self, 50)
                        ? TEXT(" filter (where %s)", random_condition(self, scope, 0))
                        : "");
    switch (random_below(self, 5)) {
    case 0: return TEXT("%s(%s)", ONE_OF("lag", "lead"), value);
    case 1:
        return TEXT("%s(%s, %s, %s)", ONE_OF("lag", "lead"), value, ONE_OF("2", "0", "-1", "null"),
                    random_value(self, scope, wanted, 0));
    case 2: return TEXT("nth_value(%s, %s)", value, ONE_OF("1", "2", "3"));
    default: return TEXT("%s(%s)", ONE_OF("first_value", "last_value"), value);
    }
}

/* `unique` may be NULL. */
static const char *window_call(generator *self, const random_scope *scope, family wanted,
                               const char *unique)
{
    if (has_extremes(wanted) && random_chance(self, 30)) unique = NULL;
    const char *window = random_window(self, scope, unique);

    if (unique && (!has_extremes(wanted) || random_chance(self, 50)))
        return TEXT("%s over (%s)", call_by_position(self, scope, wanted), window);
    if (!has_extremes(wanted)) return random_literal(self, wanted);
    if (wanted == FAMILY_DECIMAL && random_chance(self, 25))
        return TEXT("round(avg(%s) over (%s), 6)", random_value(self, scope, wanted, 0), window);
    if (wanted == FAMILY_INTEGER && random_chance(self, 8))
        return TEXT("(%s() over (%s) * 1000)::int", ONE_OF("percent_rank", "cume_dist"), window);
    return TEXT("%s over (%s)", call_for_peers(self, scope, wanted), window);
}

void random_add_windows(generator *self, random_scope *scope, const random_columns *outputs)
{
    random_scope rows = *scope;

    LIST_EACH (output, *outputs)
        LIST_PUSH(self->memory, scope->columns,
                  (random_column){window_call(self, &rows, output.family, NULL), output.family,
                                  .computed = true});
}

/* Rows that are equal may take their numbers in either order, and nothing can tell. */
static const char *numbered(generator *self, const char *rows, const random_columns *columns,
                            random_scope *scope)
{
    const char *alias = TEXT("s%u", ++self->aliases);
    random_column number = {.name = "n", .family = FAMILY_INTEGER};

    scope_add(self, scope, alias, columns);
    scope_add(self, scope, alias, &(random_columns){&number, 1, 1});
    return TEXT("(select *, row_number() over (order by %s) as n from (%s) q) %s",
                names_of(self, columns), rows, alias);
}

/* The condition and the limit around the windows may move below them. */
static const char *windows_over(generator *self, const random_scope *outer, const char *rows,
                                const random_columns *columns, const random_columns *outputs)
{
    random_scope scope = {.outer = outer}, above = {.outer = outer};
    const char *from = numbered(self, rows, columns, &scope);
    const char *unique = scope.columns.items[scope.columns.count - 1].name;
    const char *alias = TEXT("s%u", ++self->aliases);
    string_list values = {0};

    LIST_EACH (output, *outputs)
        LIST_PUSH(self->memory, values,
                  TEXT("%s as %s", window_call(self, &scope, output.family, unique), output.name));
    LIST_EACH (column, scope.columns)
        LIST_PUSH(self->memory, values, TEXT("%s as k%zu", column.name, column_at));
    const char *query = TEXT("select %s from %s", joined(self, &values), from);

    if (random_chance(self, 25))
        query = TEXT("%s order by %s limit %s", query, unique, ONE_OF("1", "3", "2 offset 1"));
    scope_add(self, &above, alias, outputs);
    LIST_EACH (column, scope.columns)
        LIST_PUSH(
            self->memory, above.columns,
            (random_column){.name = TEXT("%s.k%zu", alias, column_at), .family = column.family});
    return TEXT("select %s from (%s) %s where %s", names_of(self, outputs), query, alias,
                random_chance(self, 50) ? "true" : random_condition(self, &above, 0));
}

/* ---- Recursion ---- */

/* A cast that gives the anchor and the step one type, or "" if the step must keep the value. */
static const char *cast_for(family of)
{
    switch (of) {
    case FAMILY_INTEGER: return "::bigint";
    case FAMILY_TEXT: return "::text";
    case FAMILY_DECIMAL: return "::numeric(30, 2)";
    case FAMILY_FLOAT: return "::float8";
    case FAMILY_BOOLEAN: return "::boolean";
    default: return "";
    }
}

static const char *recursive_query(generator *self, const random_scope *outer,
                                   const random_columns *outputs, int depth)
{
    const char *name = TEXT("r%u", ++self->aliases), *names = names_of(self, outputs);
    const char *anchor = random_query(self, outer, outputs, depth - 1);
    random_scope last = {.outer = outer}, both = {.outer = outer};
    string_list first = {0}, next = {0};

    scope_add(self, &last, name, outputs);
    const char *source = random_source(self, &both, 0), *on = random_match(self, &both, &last);
    scope_add(self, &both, name, outputs);
    LIST_EACH (output, *outputs) {
        const char *cast = cast_for(output.family);

        LIST_PUSH(self->memory, first, TEXT("%s%s", output.name, cast));
        LIST_PUSH(self->memory, next,
                  *cast ? TEXT("(%s)%s", random_value(self, &both, output.family, depth - 1), cast)
                        : last.columns.items[output_at].name);
    }
    const char *from = random_chance(self, 30)
                           ? TEXT("%s join %s", source, name)
                           : TEXT("%s %s %s", name, ONE_OF("join", "left join"), source);
    return TEXT(
        "with recursive %s(depth, %s) as (select 0, %s from (%s) q union %s select %s%s.depth + 1, "
        "%s from %s on %s where %s.depth < 2) select %s from %s",
        name, names, joined(self, &first), anchor, ONE_OF("all", "distinct"),
        ONE_OF("", "", "distinct "), name, joined(self, &next), from, on, name, names, name);
}

/* ---- Grouping sets and ties ---- */

static const char *some_keys(generator *self, const random_columns *keys)
{
    string_list chosen = {0};

    LIST_EACH (key, *keys)
        if (random_chance(self, 50)) LIST_PUSH(self->memory, chosen, key.name);
    return joined(self, &chosen);
}

const char *random_grouping_sets(generator *self, random_scope *scope)
{
    const random_columns keys = scope->columns;
    const char *all = names_of(self, &keys), *one = ANY_OF(keys).name;
    const char *distinct = ONE_OF("", "", "distinct ");

    LIST_PUSH(self->memory, scope->columns,
              (random_column){TEXT("grouping(%s)", all), FAMILY_INTEGER, .computed = true});
    if (random_chance(self, 50))
        return TEXT("%s%s(%s)%s", distinct, ONE_OF("rollup", "cube"), all,
                    random_chance(self, 20) ? TEXT(", %s(%s)", ONE_OF("", "rollup"), one) : "");
    const char *first = some_keys(self, &keys);
    return TEXT("%sgrouping sets ((%s), (%s), (%s))", distinct, first, all, some_keys(self, &keys));
}

static const char *with_ties(generator *self, const char *rows, const random_columns *outputs)
{
    const char *key = ANY_OF(*outputs).name;

    return TEXT(
        "select * from (select * from (%s) q order by %s%s fetch first %s rows with ties) q", rows,
        key, direction(self), ONE_OF("0", "1", "2", "3", "20"));
}

/* ---- Queries ---- */

const char *random_analytic_query(generator *self, const random_scope *outer,
                                  const random_columns *outputs, int depth)
{
    random_columns columns = random_outputs(self);

    if (random_chance(self, 30)) return recursive_query(self, outer, outputs, depth);
    if (random_chance(self, 20))
        return with_ties(self, random_query(self, outer, outputs, depth - 1), outputs);
    return windows_over(self, outer, random_query(self, outer, &columns, depth - 1), &columns,
                        outputs);
}

const char *random_many_rows(generator *self, const random_columns *outputs)
{
    random_column shapes[] = {{.name = "c0", .family = FAMILY_INTEGER},
                              {.name = "c1", .family = FAMILY_INTEGER},
                              {.name = "c2", .family = FAMILY_TEXT},
                              {.name = "c3", .family = FAMILY_DECIMAL}};
    const char *start = ONE_OF("", "a start that is longer than the words of a radix sort ");
    const char *rows = TEXT(
        "select nullif(g * 7919 %% %s, 1) as c0, g * 104729 %% %s - 5 as c1, '%s' || g * 31 %% 577 "
        "as c2, g * 37 %% 1009 * 0.25 as c3 from generate_series(1, 1500) g",
        ONE_OF("2", "13", "1499"), ONE_OF("3", "200", "40009"), start);

    self->has_many_rows = true;
    const char *query = windows_over(self, NULL, rows, &(random_columns){shapes, 4, 4}, outputs);
    self->has_many_rows = self->is_large;
    return random_chance(self, 20) ? with_ties(self, query, outputs) : query;
}
