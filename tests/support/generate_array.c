/* Random arrays, of integers and of texts, and what takes them apart. */
#include "tests/support/generator.h"

bool is_array_family(family of)
{
    return of == FAMILY_INTEGERS || of == FAMILY_TEXTS;
}

static family element_family(family array)
{
    return array == FAMILY_INTEGERS ? FAMILY_INTEGER : FAMILY_TEXT;
}

static family array_family(family element)
{
    return element == FAMILY_INTEGER ? FAMILY_INTEGERS : FAMILY_TEXTS;
}

bool has_array_family(family element)
{
    return element == FAMILY_INTEGER || element == FAMILY_TEXT;
}

/* PostgreSQL does not compare arrays of different integers. */
static const char *as_element(generator *self, family array, const char *value)
{
    return TEXT("(%s)::%s", value, array == FAMILY_INTEGERS ? "int" : "text");
}

const char *array_literal(generator *self, family wanted)
{
    if (wanted == FAMILY_INTEGERS)
        return TEXT("('%s'::int[])",
                    ONE_OF("{}", "{1}", "{1,2}", "{2,1}", "{3,3,-1}", "{1,NULL}", "[0:1]={1,2}"));
    return TEXT("('%s'::text[])", ONE_OF("{}", "{a}", "{a,b}", "{\"\",NULL}", "{é,ab,a}",
                                         "{\"a text too long for a word\",b}"));
}

/* The slices keep arrays short, however often an update repeats this. */
const char *array_operation(generator *self, family wanted, const char *a, const char *b)
{
    const char *element = as_element(self, wanted, random_literal(self, element_family(wanted)));

    switch (random_below(self, 7)) {
    case 0: return TEXT("(%s || %s)[:4]", a, b);
    case 1: return TEXT("(%s || %s)[:3]", element, a);
    case 2: return TEXT("(array_append(%s, (%s)[1]))[1:4]", a, b);
    case 3: return TEXT("array_remove(%s, %s)", a, random_chance(self, 20) ? "null" : element);
    case 4: return TEXT("array_replace(%s, (%s)[1], %s)", a, b, element);
    case 5: return TEXT("array[(%s)[2], %s]", a, element);
    default: return TEXT("(%s)[%s]", a, ONE_OF("2:", ":1", "0:2", "3:2"));
    }
}

const char *array_scalar(generator *self, const random_scope *scope, family wanted)
{
    const char *array = random_value(self, scope, array_family(wanted), 0);

    if (random_chance(self, 40)) return TEXT("(%s)[%s]", array, ONE_OF("0", "1", "1", "2"));
    if (wanted == FAMILY_TEXT) return TEXT("left(array_to_string(%s, '', 'b'), 30)", array);
    if (random_chance(self, 50)) return TEXT("cardinality(%s)", array);
    return TEXT("%s(%s, 1)", ONE_OF("array_length", "array_upper", "array_position"), array);
}

const char *array_predicate(generator *self, const random_scope *scope, random_column column)
{
    if (!is_array_family(column.family))
        return TEXT("%s %s (%s)", column.name,
                    ONE_OF("= any", "= any", "= any", "<> all", "< any", ">= all", "<> any"),
                    random_value(self, scope, array_family(column.family), 0));
    if (random_chance(self, 40))
        return TEXT("%s = any (%s)", random_value(self, scope, element_family(column.family), 0),
                    column.name);
    return TEXT("%s %s %s", column.name, ONE_OF("@>", "<@", "&&"),
                random_value(self, scope, column.family, 0));
}

const char *array_aggregate(generator *self, const random_scope *scope, family wanted)
{
    const char *value = random_value(self, scope, element_family(wanted), 0);

    value = as_element(self, wanted, value);
    return TEXT("array_agg(%s%s order by %s %s)", ONE_OF("", "", "distinct "), value, value,
                ONE_OF("", "desc", "nulls first"));
}

const char *array_source(generator *self, const random_scope *left, random_scope *scope,
                         const char *alias)
{
    random_columns columns = {0};
    string_list arrays = {0};
    bool counts = random_chance(self, 50);

    for (size_t count = 1 + random_chance(self, 30); count > 0; count--) {
        family element = random_chance(self, 60) ? FAMILY_INTEGER : FAMILY_TEXT;

        LIST_PUSH(self->memory, arrays, random_value(self, left, array_family(element), 0));
        LIST_PUSH(self->memory, columns,
                  (random_column){.name = TEXT("c%zu", count), .family = element});
    }
    if (counts)
        LIST_PUSH(self->memory, columns, (random_column){.name = "n", .family = FAMILY_INTEGER});
    scope_add(self, scope, alias, &columns);
    return TEXT("unnest(%s)%s %s(%s)", joined(self, &arrays), counts ? " with ordinality" : "",
                alias, names_of(self, &columns));
}
