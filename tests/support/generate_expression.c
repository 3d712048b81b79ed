/* Random values and conditions. None can fail, as the engines may evaluate different ones. */
#include "tests/support/generator.h"

#include "tests/runtime/seeded.h"

size_t random_below(generator *self, size_t bound)
{
    return (size_t)seeded_below(&self->seed, bound);
}

bool random_chance(generator *self, unsigned percent)
{
    return random_below(self, 100) < percent;
}

const char *joined(generator *self, const string_list *items)
{
    buffer text = {.memory = self->memory};

    LIST_EACH (item, *items) buffer_printf(&text, "%s%s", item_at ? ", " : "", item);
    return buffer_string(&text);
}

const char *names_of(generator *self, const random_columns *columns)
{
    string_list names = {0};

    LIST_EACH (column, *columns) LIST_PUSH(self->memory, names, column.name);
    return joined(self, &names);
}

void scope_add(generator *self, random_scope *scope, const char *alias,
               const random_columns *columns)
{
    LIST_EACH (column, *columns) {
        column.name = TEXT("%s.%s", alias, column.name);
        LIST_PUSH(self->memory, scope->columns, column);
    }
}

bool has_extremes(family of)
{
    return of != FAMILY_BLOB && of != FAMILY_JSONB;
}

family random_family(generator *self)
{
    if (random_chance(self, 55)) return FAMILY_INTEGER;
    return random_chance(self, 25) ? FAMILY_TEXT : (family)random_below(self, FAMILY_COUNT);
}

/* One of thousands of values; or NULL. A few of these add up to a smallint, or exactly in a real.
 */
static const char *rare_literal(generator *self, family wanted)
{
    int n = (int)random_below(self, 3000);

    switch (wanted) {
    case FAMILY_INTEGER: return TEXT("(%d)", n - 500);
    case FAMILY_TEXT: return TEXT("'%s%x'::text", n % 3 ? "" : "a text too long for a word ", n);
    case FAMILY_DECIMAL: return TEXT("(%d.%02d)", n / 8 - 100, n * 37 % 100);
    case FAMILY_FLOAT: return TEXT("'%d.%s'::float8", n % 201 - 100, n % 2 ? "25" : "5");
    case FAMILY_CHAR: return TEXT("'%x'::char(3)", n);
    case FAMILY_DATE: return TEXT("(date '1965-01-01' + %d)", n * 9);
    case FAMILY_TIMESTAMP:
        return TEXT("timestamp '%d-02-28 %d:00:00.%d'", 1960 + n / 24, n % 24, n);
    case FAMILY_BLOB: return TEXT("'\\x%04x'::bytea", n * 21);
    case FAMILY_CITEXT: return TEXT("'%s%d'::citext", ONE_OF("n", "N"), n);
    case FAMILY_INTERVAL: return TEXT("interval '%d mons %d ms'", n % 50 - 10, n);
    case FAMILY_JSONB: return TEXT("'{\"a\": %d, \"b\": [\"%x\"]}'::jsonb", n % 100, n);
    case FAMILY_INTEGERS: return TEXT("('{%d,%d}'::int[])", n % 70, n);
    case FAMILY_TEXTS: return TEXT("('{%x,a}'::text[])", n);
    default: return NULL;
    }
}

const char *random_literal(generator *self, family wanted)
{
    const char *rare =
        self->is_large && random_chance(self, 97) ? rare_literal(self, wanted) : NULL;

    if (rare) return rare;
    switch (wanted) {
    case FAMILY_CITEXT:
        return TEXT("'%s'::citext",
                    ONE_OF("a", "A", "b", "Ab", "aB", "_", "", "Longer than a word"));
    case FAMILY_INTERVAL: return TEXT("interval '%s'", ONE_OF("0", "1 mon", "1 min", "-1 mon 2 s"));
    case FAMILY_JSONB:
        return TEXT("'%s'::jsonb", ONE_OF("1", "\"a\"", "null", "[]", "[1, {\"a\": 2}]", "{}",
                                          "{\"a\": 1}", "{\"a\": [1], \"b\": true}"));
    case FAMILY_TEXT:
        return TEXT("'%s'::text", ONE_OF("a", "b", "ab", "", "é", "a text too long for a word",
                                         "a text too long for a word, and more"));
    case FAMILY_DECIMAL: return ONE_OF("0.00", "1.50", "2.0", "(-0.25)", "3.75");
    case FAMILY_FLOAT:
        return TEXT("'%s'::float8", random_chance(self, 10) ? ONE_OF("NaN", "Infinity", "-Infinity")
                                                            : ONE_OF("0", "0.5", "2", "-1.25"));
    case FAMILY_BOOLEAN: return ONE_OF("true", "false");
    case FAMILY_CHAR: return TEXT("'%s'::char(3)", ONE_OF("a", "a ", "b", "abc", ""));
    case FAMILY_DATE: return TEXT("date '%s'", ONE_OF("1969-12-31", "2024-02-29", "2024-03-01"));
    case FAMILY_TIMESTAMP:
        return TEXT("timestamp '%s'",
                    ONE_OF("1960-01-01 12:00", "2024-02-29 00:00", "2024-02-29 23:59:59.5"));
    case FAMILY_INTEGERS:
    case FAMILY_TEXTS: return array_literal(self, wanted);
    case FAMILY_ENUM: return TEXT("'%s'::rank", ONE_OF("low", "middle", "high", "é"));
    case FAMILY_BLOB: return TEXT("'\\x%s'::bytea", ONE_OF("", "00", "0000", "ff", "00ff"));
    default: return ONE_OF("0", "1", "1", "2", "2", "3", "3", "4", "5", "(-1)");
    }
}

/* NULL if the scope has none. */
static const char *column_of(generator *self, const random_scope *scope, family wanted,
                             bool from_subquery)
{
    string_list names = {0};

    LIST_EACH (column, scope->columns)
        if (column.family == wanted && !(from_subquery && column.computed))
            LIST_PUSH(self->memory, names, column.name);
    return names.count ? ANY_OF(names) : NULL;
}

static const char *simple_value(generator *self, const random_scope *scope, family wanted)
{
    bool outer = scope->outer && random_chance(self, self->in_view ? 4 : 15);
    const char *column = column_of(self, outer ? scope->outer : scope, wanted, outer);

    return column ? column : random_literal(self, wanted);
}

static const char *operation(generator *self, family wanted, const char *a, const char *b)
{
    switch (wanted) {
    case FAMILY_INTEGER:
        if (random_chance(self, 5)) return TEXT("(%s %% 3)::not_five", a);
        return random_chance(self, 30) ? TEXT("(%s %% 3)", a)
                                       : TEXT("(%s %s %s)", a, ONE_OF("+", "-"), b);
    case FAMILY_DECIMAL:
    case FAMILY_INTERVAL:
    case FAMILY_FLOAT: return TEXT("(%s %s %s)", a, ONE_OF("+", "-"), b);
    case FAMILY_CITEXT: return TEXT("%s(%s)::citext", ONE_OF("upper", "reverse"), a);
    case FAMILY_JSONB: return TEXT("(%s -> %s)", a, ONE_OF("'a'", "'b'", "0", "-1"));
    case FAMILY_TEXT:
        if (random_chance(self, 30)) return random_text_call(self, a, b);
        return random_chance(self, 50) ? TEXT("left(%s || %s, 30)", a, b)
                                       : TEXT("substring(%s, 1, 1)", a);
    case FAMILY_INTEGERS:
    case FAMILY_TEXTS: return array_operation(self, wanted, a, b);
    case FAMILY_DATE: return TEXT("(%s + 1)", a);
    case FAMILY_TIMESTAMP:
        return TEXT(random_chance(self, 40) ? "date_trunc('day', %s)"
                    : random_chance(self, 50)
                        ? "(%s + interval '1 mon -1 day')"
                        : "(%s at time zone 'Asia/Tokyo' at time zone 'UTC+3')",
                    a);
    default: return TEXT("coalesce(%s, %s)", a, b);
    }
}

const char *random_value(generator *self, const random_scope *scope, family wanted, int depth)
{
    const char *a = simple_value(self, scope, wanted);

    if (random_chance(self, 70)) return a;
    const char *b =
        random_chance(self, 50) ? random_literal(self, wanted) : simple_value(self, scope, wanted);
    if (wanted == FAMILY_BOOLEAN && random_chance(self, 70))
        return random_condition(self, scope, depth);
    if (depth > 0 && random_chance(self, 30)) return random_scalar(self, scope, wanted, depth - 1);
    if (has_array_family(wanted) && random_chance(self, 8))
        return array_scalar(self, scope, wanted);
    switch (random_below(self, 6)) {
    case 0: return TEXT("%s(%s, %s)", ONE_OF("coalesce", "nullif", "greatest", "least"), a, b);
    case 1: return TEXT("case when %s then %s end", random_condition(self, scope, depth), a);
    case 2:
        return TEXT("case when %s then %s else %s end", random_condition(self, scope, depth), a, b);
    default: return operation(self, wanted, a, b);
    }
}

static const char *comparison(generator *self)
{
    return ONE_OF("=", "=", "<>", "<", "<=", ">", ">=");
}

const char *random_match(generator *self, const random_scope *one, const random_scope *other)
{
    for (int attempt = 0; attempt < 8 && one->columns.count; attempt++) {
        random_column column = ANY_OF(one->columns);
        const char *partner = column_of(self, other, column.family, true);

        if (partner) return TEXT("%s = %s", column.name, partner);
    }
    return "true";
}

static const char *subquery_condition(generator *self, const random_scope *scope,
                                      random_column column, int depth)
{
    random_column first = {.name = "c0", .family = column.family};
    random_columns outputs = {0};
    const char *negation = ONE_OF("", "not ");

    LIST_PUSH(self->memory, outputs, first);
    if (random_chance(self, 45))
        return TEXT("%sexists (%s)", negation, random_query(self, scope, &outputs, depth));
    if (random_chance(self, 15)) {
        random_column second = ANY_OF(scope->columns);

        LIST_PUSH(self->memory, outputs, (random_column){.name = "c1", .family = second.family});
        column.name = TEXT("(%s, %s)", column.name, second.name);
    }
    const char *query = random_query(self, random_chance(self, 30) ? scope : NULL, &outputs, depth);
    if (outputs.count == 1 && random_chance(self, 25))
        return TEXT("%s %s %s (%s)", column.name, comparison(self), ONE_OF("any", "all"), query);
    return TEXT("%s %sin (%s)", column.name, negation, query);
}

static const char *predicate(generator *self, const random_scope *scope, int depth)
{
    if (!scope->columns.count) return "true";
    random_column column = ANY_OF(scope->columns);
    const char *name = column.name, *literal = random_literal(self, column.family);

    if (depth > 0 && random_chance(self, 40))
        return subquery_condition(self, scope, column, depth - 1);
    if (random_chance(self,
                      is_array_family(column.family) ? 50 : has_array_family(column.family) * 8U))
        return array_predicate(self, scope, column);
    switch (random_below(self, 9)) {
    case 0: return TEXT("%s is %snull", name, ONE_OF("", "not ", "not "));
    case 1:
        return TEXT("%s %sin (%s, %s, %s)", name, ONE_OF("", "", "not "), literal,
                    random_literal(self, column.family),
                    random_chance(self, 15) ? "null" : random_literal(self, column.family));
    case 2: return TEXT("%s between %s and %s", name, literal, random_literal(self, column.family));
    case 3:
        return TEXT("%s is %sdistinct from %s", name, ONE_OF("", "not "),
                    simple_value(self, scope, column.family));
    case 4:
    case 5:
        return TEXT("%s %s %s", name, comparison(self),
                    random_value(self, scope, column.family, depth));
    case 6:
        if (column.family == FAMILY_TEXT && random_chance(self, 40))
            return random_text_test(self, name);
        if (column.family == FAMILY_TEXT)
            return TEXT("%s like '%s'", name, ONE_OF("a%", "%b", "_"));
        if (column.family == FAMILY_CITEXT) return TEXT("%s like '%s'", name, ONE_OF("a%", "%B"));
        if (column.family == FAMILY_JSONB)
            return TEXT("%s %s %s", name, ONE_OF("@>", "<@"), literal);
        if (column.family == FAMILY_INTEGER)
            literal = ONE_OF("1.5", "2.0", "3000000000", "(-40000)", "2.5::float8");
        break;
    default: break;
    }
    return TEXT("%s %s %s", name, comparison(self), literal);
}

const char *random_condition(generator *self, const random_scope *scope, int depth)
{
    const char *first = predicate(self, scope, depth);

    if (random_chance(self, 70)) return TEXT("(%s)", first);
    if (random_chance(self, 20)) return TEXT("(not (%s))", first);
    return TEXT("(%s %s %s)", first, ONE_OF("and", "or"), random_condition(self, scope, depth));
}

/* It reads `scope` alone, as one that read only an outer row would belong to that row's query. */
random_column random_aggregate(generator *self, const random_scope *scope, family wanted)
{
    random_scope own = {scope->columns, NULL};
    const char *argument = random_value(self, &own, wanted, random_chance(self, 10));
    const char *distinct = random_chance(self, 20) ? "distinct " : "";
    const char *filter =
        random_chance(self, 15) ? TEXT(" filter (where %s)", random_condition(self, &own, 0)) : "";
    const char *function = ONE_OF("min", "max");
    random_column result = {.family = wanted, .computed = true};

    if (!has_extremes(wanted)) {
        result.name = TEXT("case when count(*) > 1 then %s end", random_literal(self, wanted));
    } else if (is_array_family(wanted) && !self->in_view && !self->is_large &&
               random_chance(self, 70)) {
        result.name = TEXT("(%s%s)", array_aggregate(self, &own, wanted), filter);
    } else if (wanted == FAMILY_INTEGER && random_chance(self, 45)) {
        result.name = random_chance(self, 50)
                          ? TEXT("count(*)%s", filter)
                          : TEXT("count(%s%s)%s", distinct, ANY_OF(own.columns).name, filter);
    } else if (wanted == FAMILY_TEXT && !self->is_large && random_chance(self, 50)) {
        result.name = random_ordered_text(self, &own, filter);
    } else if (wanted == FAMILY_DECIMAL && random_chance(self, 30)) {
        result.name = TEXT("round(avg(%s%s)%s, 6)", distinct, argument, filter);
    } else {
        bool adds = wanted == FAMILY_INTEGER || wanted == FAMILY_DECIMAL ||
                    wanted == FAMILY_FLOAT || wanted == FAMILY_INTERVAL;

        if (adds && random_chance(self, 60)) function = "sum";
        if (wanted == FAMILY_BOOLEAN) function = ONE_OF("bool_and", "bool_or");
        result.name = TEXT("%s(%s%s)%s", function, distinct, argument, filter);
    }
    return result;
}
