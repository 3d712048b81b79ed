/* Keys and scalars come from small sets, so that paths lead somewhere and values tie. */
#include "tests/support/generate_json.h"

#include <string.h>

static const char *space(generator *self)
{
    return random_chance(self, 80) ? "" : ONE_OF(" ", "\n", "\t ", "\r\n");
}

static const char *digits(generator *self, size_t most)
{
    buffer text = {.memory = self->memory};

    for (size_t count = 1 + random_below(self, most); count; count--)
        buffer_printf(&text, "%zu", random_below(self, 10));
    return buffer_string(&text);
}

static const char *number(generator *self)
{
    if (random_chance(self, 75))
        return ONE_OF("0", "1", "1", "2", "-1", "1.0", "-0", "-0.0", "1e0", "10e-1", "2.5", "0e3");
    return TEXT(
        "%s%s%s%s", ONE_OF("", "-"), random_chance(self, 30) ? "0" : TEXT("7%s", digits(self, 45)),
        random_chance(self, 50) ? "" : TEXT(".%s", digits(self, 25)),
        random_chance(self, 60) ? "" : TEXT("%s%s", ONE_OF("e", "E+", "e-"), digits(self, 2)));
}

static const char *string(generator *self)
{
    if (random_chance(self, 75)) return ONE_OF("a", "a", "b", "c", "ab", "0", "1");
    if (random_chance(self, 5)) return TEXT("%0*d", (int)random_below(self, 400), 1);
    return ONE_OF("", "é", "\\u00e9", "\\u0061", "\\ud83d\\ude04", "\\\"]", "\\\\", "\\/\\n\\u001f",
                  "}, :", "-1", "\\\\u0000");
}

const char *random_json(generator *self, int depth)
{
    bool is_object = random_chance(self, 55);
    string_list items = {0};

    if (depth == 0 || random_chance(self, 20))
        return random_chance(self, 30)   ? ONE_OF("null", "null", "true", "false")
               : random_chance(self, 50) ? number(self)
                                         : TEXT("\"%s\"", string(self));
    for (size_t count = random_below(self, random_chance(self, 2) ? 40 : 5); count; count--) {
        const char *key = is_object ? TEXT("\"%s\"%s:", string(self), space(self)) : "";
        const char *value = random_json(self, (int)random_below(self, (size_t)depth));

        LIST_PUSH(self->memory, items, TEXT("%s%s%s%s", key, space(self), value, space(self)));
    }
    return TEXT(is_object ? "{%s%s}" : "[%s%s]", space(self), joined(self, &items));
}

static const char *key(generator *self)
{
    return ONE_OF("'a'", "'a'", "'b'", "'c'", "'ab'", "'0'", "'é'", "''");
}

static const char *subscript(generator *self)
{
    return random_chance(self, 50) ? key(self) : ONE_OF("0", "0", "1", "-1", "-2", "3", "-7", "6");
}

static const char *path(generator *self)
{
    string_list steps = {0};

    for (size_t count = random_chance(self, 5) ? 0 : 1 + random_below(self, 3); count; count--)
        LIST_PUSH(self->memory, steps,
                  random_chance(self, 5) ? ONE_OF("null", "\" 1\"", "+0", "1x", "2147483648")
                                         : ONE_OF("a", "a", "b", "0", "0", "1", "-1", "4", "-5"));
    return TEXT("'{%s}'::text[]", joined(self, &steps));
}

/* Below a repeated key, PostgreSQL counts back from the end of the wrong array. */
static const char *path_in(generator *self, const char *type)
{
    const char *steps = path(self), *second = strchr(steps, ',');

    return strcmp(type, "json") == 0 && second && strchr(second, '-') ? "'{-1, 0}'::text[]" : steps;
}

static const char *literal(generator *self)
{
    return TEXT("'%s'::jsonb", random_json(self, (int)random_below(self, 3)));
}

const char *random_jsonb(generator *self, int depth)
{
    if (depth == 0 || random_chance(self, 40)) return random_chance(self, 85) ? "b" : "j::jsonb";
    const char *inner = random_jsonb(self, depth - 1);

    switch (random_below(self, 7)) {
    case 0: return TEXT("(%s #> %s)", inner, path(self));
    case 1: return TEXT("(%s || %s)", inner, literal(self));
    case 2: return TEXT("(%s || %s)", random_jsonb(self, depth - 1), inner);
    case 3: return TEXT("jsonb_strip_nulls(%s)", inner);
    case 4: return TEXT("jsonb_build_object(%s, %s, 'b', id)", key(self), inner);
    default: return TEXT("(%s -> %s)", inner, subscript(self));
    }
}

static const char *condition(generator *self)
{
    const char *value = random_jsonb(self, 1);
    const char *other = random_chance(self, 60) ? literal(self) : random_jsonb(self, 1);

    switch (random_below(self, 5)) {
    case 0: return TEXT("%s ? %s", value, key(self));
    case 1: return TEXT("%s %s %s", value, ONE_OF("?|", "?&"), path(self));
    case 2: return TEXT("%s %s %s", value, ONE_OF("=", "<", ">=", "<>"), other);
    default: return TEXT("%s %s %s", value, ONE_OF("@>", "@>", "<@"), other);
    }
}

/* An operand of either type, and the type's name. */
static const char *either(generator *self, const char **type)
{
    *type = ONE_OF("json", "jsonb");
    if (strcmp(*type, "jsonb") == 0) return random_jsonb(self, 2);
    return random_chance(self, 70) ? "j" : TEXT("(j -> %s)", subscript(self));
}

static const char *safe_value(generator *self)
{
    const char *type, *value = either(self, &type);

    switch (random_below(self, 8)) {
    case 0: return TEXT("%s %s %s", value, ONE_OF("->", "->>"), subscript(self));
    case 1: return TEXT("%s %s %s", value, ONE_OF("#>", "#>>"), path_in(self, type));
    case 2: return TEXT("%s_%s(%s)", type, ONE_OF("typeof", "strip_nulls"), value);
    case 3: return TEXT("jsonb_pretty(%s::jsonb)", value);
    case 4: return TEXT("%s_build_array(%s, id, j ->> 0, null)", ONE_OF("json", "jsonb"), value);
    case 5: return TEXT("to_%s(row(id, %s, array[b, null]))", ONE_OF("json", "jsonb"), value);
    case 6: return TEXT("(%s::jsonb)[%s][%s]", value, subscript(self), subscript(self));
    default: return condition(self);
    }
}

static const char *change(generator *self)
{
    const char *value = random_jsonb(self, 1);

    switch (random_below(self, 6)) {
    case 0: return TEXT("%s - %s", value, random_chance(self, 70) ? subscript(self) : path(self));
    case 1: return TEXT("%s #- %s", value, path(self));
    case 2:
        return TEXT(
            "(%s -> %s)::%s", value, subscript(self),
            ONE_OF("int", "bigint", "float8", "boolean", "numeric(20, 3)", "numeric::text"));
    case 3:
        return TEXT("jsonb_set_lax(%s, %s, b -> 'c', true, '%s')", value, path(self),
                    ONE_OF("delete_key", "use_json_null", "return_target", "raise_exception"));
    default:
        return TEXT("jsonb_%s(%s, %s, %s%s)", ONE_OF("set", "insert"), value, path(self),
                    literal(self), ONE_OF("", ", true", ", false"));
    }
}

const char *random_json_probe(generator *self)
{
    const char *type, *value = either(self, &type);

    switch (random_below(self, 8)) {
    case 0: return TEXT("select %s_array_length(%s) from doc", type, value);
    case 1:
        return TEXT(
            "select s.* from doc, %s_%s(%s) with ordinality s", type,
            ONE_OF("each", "each_text", "array_elements", "array_elements_text", "object_keys"),
            value);
    case 2:
        return TEXT("select s.* from doc, %s_to_record%s(%s) s (a text, b %s, c jsonb, ab json)",
                    type, ONE_OF("", "set"), value, ONE_OF("text", "varchar(500)", "json"));
    default: return TEXT("select %s from doc", change(self));
    }
}

const char *random_json_report(generator *self)
{
    const char *value = random_jsonb(self, 1), *type = ONE_OF("json", "jsonb");

    switch (random_below(self, 7)) {
    case 0: return TEXT("select id from doc order by %s %s, id", value, ONE_OF("asc", "desc"));
    case 1: return TEXT("select min(id), count(*) from doc group by %s order by 1", value);
    case 2:
        return TEXT("select id from doc where b %s %s order by id", ONE_OF("=", "<", ">"),
                    literal(self));
    case 3:
        return TEXT("select %s_agg(%s order by id), %s_object_agg(id %% 7, j order by id) from doc "
                    "where %s group by id %% 5 order by id %% 5",
                    type, safe_value(self), type, condition(self));
    default:
        return TEXT("select %s, %s, %s from doc order by id", safe_value(self), safe_value(self),
                    safe_value(self));
    }
}
