/* Random queries whose rows or values depend on an order, in the forms that a view can store. */
#include "tests/support/generator.h"

static const char *direction(generator *self)
{
    return ONE_OF("", "", " desc", " desc", " nulls first", " desc nulls last");
}

/* By every column, so that rows which tie are equal. */
static const char *total_order(generator *self, size_t width, size_t first)
{
    string_list keys = {0};

    for (size_t i = 0; i < width; i++)
        LIST_PUSH(self->memory, keys, TEXT("%zu%s", 1 + (first + i) % width, direction(self)));
    return joined(self, &keys);
}

static const char *some_rows(generator *self)
{
    return TEXT(" limit %s%s", ONE_OF("1", "1", "2", "3", "3", "0"),
                ONE_OF("", "", "", " offset 1"));
}

/* Half of them show the number, in place of their first column. */
static const char *numbered(generator *self, const char *rows, const random_columns *outputs)
{
    size_t width = outputs->count, first = random_below(self, width);
    string_list keys = {0}, shown = {0};

    LIST_EACH (output, *outputs) {
        bool is_number = output.family == FAMILY_INTEGER && !output_at && random_chance(self, 50);

        LIST_PUSH(self->memory, keys,
                  TEXT("%s%s", outputs->items[(first + output_at) % width].name, direction(self)));
        LIST_PUSH(self->memory, shown, is_number ? TEXT("n as %s", output.name) : output.name);
    }
    return TEXT("select %s from (select *, row_number() over (%s order by %s) as n from (%s) q) q "
                "where %s",
                joined(self, &shown),
                random_chance(self, 75) ? TEXT("partition by %s", ANY_OF(*outputs).name) : "",
                joined(self, &keys), rows,
                ONE_OF("n = 1", "n <= 2", "3 > n", "n = 2", "n between 2 and 3", "n <= 3"));
}

const char *random_first_rows(generator *self, const random_columns *outputs, int depth)
{
    const char *rows = random_query(self, NULL, outputs, depth - 1);
    size_t width = outputs->count, first = random_below(self, width);
    const char *order = total_order(self, width, first);

    if (random_chance(self, 35)) return numbered(self, rows, outputs);
    if (random_chance(self, 50))
        return TEXT("select * from ((%s) order by %s%s) q", rows, order, some_rows(self));
    const char *keys = width > 1 && random_chance(self, 25)
                           ? TEXT("%zu, %zu", 1 + first, 1 + (first + 1) % width)
                           : TEXT("%zu", 1 + first);
    return TEXT("select * from (select distinct on (%s) * from (%s) q order by %s%s) q", keys, rows,
                order, random_chance(self, 20) ? some_rows(self) : "");
}

/* From one source, tied to the enclosing row by an equality. */
static const char *tied_select(generator *self, const random_scope *outer,
                               const random_columns *outputs)
{
    random_scope own = {0}, enclosing = {0};
    const char *from = random_source(self, &own, 0);
    string_list values = {0};

    LIST_EACH (column, outer->columns)
        if (!column.computed) LIST_PUSH(self->memory, enclosing.columns, column);
    LIST_EACH (output, *outputs)
        LIST_PUSH(self->memory, values,
                  TEXT("%s as %s", random_value(self, &own, output.family, 0), output.name));
    return TEXT("select %s from %s where %s and %s order by %s", joined(self, &values), from,
                random_match(self, &own, &enclosing),
                random_chance(self, 30) ? random_condition(self, &own, 0) : "true",
                total_order(self, outputs->count, random_below(self, outputs->count)));
}

const char *random_first_value(generator *self, const random_scope *outer, family wanted)
{
    random_column value = {.name = "c0", .family = wanted};

    return TEXT("(%s limit 1)", tied_select(self, outer, &(random_columns){&value, 1, 1}));
}

/* A function that returns a set, of a column on its left. */
static const char *elements(generator *self, const random_scope *left, random_scope *scope)
{
    const char *alias = TEXT("s%u", ++self->aliases);
    random_column owner = ANY_OF(left->columns);
    random_column shape[] = {{.name = "c0", .family = owner.family},
                             {.name = "c1", .family = FAMILY_INTEGER}};
    const char *array =
        TEXT("array[%s, %s, %s]", owner.name, random_literal(self, owner.family), owner.name);

    if (is_array_family(owner.family)) {
        shape[0].family = owner.family == FAMILY_TEXTS ? FAMILY_TEXT : FAMILY_INTEGER;
        array = owner.name;
    }
    scope_add(self, scope, alias, &(random_columns){shape, 2, 2});
    if (owner.family == FAMILY_INTEGER && random_chance(self, 50))
        return TEXT("generate_series(2, (%s %% 5)::int) with ordinality %s(c0, c1)", owner.name,
                    alias);
    if (owner.family == FAMILY_TEXT && random_chance(self, 50))
        array = TEXT("string_to_array(%s, 'b')", owner.name);
    return TEXT("unnest(%s) with ordinality %s(c0, c1)", array, alias);
}

const char *random_dependent_rows(generator *self, const random_scope *left, random_scope *scope)
{
    if (left->columns.count && random_chance(self, 50)) return elements(self, left, scope);
    const char *alias = TEXT("s%u", ++self->aliases);
    random_columns columns = random_outputs(self);

    scope_add(self, scope, alias, &columns);
    return TEXT("lateral (%s%s) %s", tied_select(self, left, &columns), some_rows(self), alias);
}

const char *random_ordered_text(generator *self, const random_scope *rows, const char *filter)
{
    const char *value = TEXT("(%s)::text", random_value(self, rows, FAMILY_TEXT, 0));
    const char *key = TEXT("%s%s", ANY_OF(rows->columns).name, direction(self));

    if (random_chance(self, 35)) {
        random_column column = ANY_OF(rows->columns);
        const char *element =
            TEXT("(%s)%s", column.name, is_array_family(column.family) ? "[1]" : "");
        bool is_distinct = random_chance(self, 25);

        if (column.family == FAMILY_CITEXT) element = TEXT("lower(%s)", element);

        return TEXT("(array_agg(%s%s order by %s, %s%s)%s)::text", is_distinct ? "distinct " : "",
                    element, is_distinct ? element : key, element, direction(self), filter);
    }
    if (random_chance(self, 25))
        return TEXT("string_agg(distinct %s, '-' order by %s%s)%s", value, value, direction(self),
                    filter);
    return TEXT("string_agg(%s, %s order by %s, %s%s)%s", value, ONE_OF("','", "''", "null"), key,
                value, direction(self), filter);
}
