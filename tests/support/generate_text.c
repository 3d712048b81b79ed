/* Functions of text, and random regular expressions. */
#include "tests/support/generator.h"

static const char *random_item(generator *self, int depth)
{
    if (random_chance(self, 6)) return ONE_OF("^", "$", "\\A", "\\Z");
    if (depth > 0 && random_chance(self, 5))
        return TEXT("%s%s)", ONE_OF("(?=", "(?!", "(?<=", "(?<!"), random_pattern(self, 0));
    const char *atom =
        depth > 0 && random_chance(self, 30)
            ? TEXT("%s%s)", ONE_OF("(", "(", "(?:"), random_pattern(self, depth - 1))
            : ONE_OF("a", "a", "b", "o", "é", " ", ".", "[a-f]", "[^ab]", "\\s", "\\S");

    if (random_chance(self, 50)) return atom;
    return TEXT("%s%s%s", atom, ONE_OF("*", "+", "?", "{2}", "{0,2}", "{1,3}", "{2,}"),
                ONE_OF("", "", "", "?"));
}

/* It has no class of letters, since those depend on the locale in PostgreSQL. */
const char *random_pattern(generator *self, int depth)
{
    buffer pattern = {.memory = self->memory};

    for (size_t items = random_below(self, 4) + (depth > 0); items > 0; items--)
        buffer_printf(&pattern, "%s%s", random_item(self, depth),
                      random_chance(self, 15) ? "|" : "");
    return buffer_string(&pattern);
}

const char *random_text_call(generator *self, const char *a, const char *b)
{
    switch (random_below(self, 8)) {
    case 0: return TEXT("substring(%s from '%s')", a, random_pattern(self, 2));
    case 1:
        return TEXT("left(regexp_replace(%s, '%s', '<\\1>', 'g'), 30)", a, random_pattern(self, 2));
    case 2: return TEXT("left(regexp_match(%s, '%s')::text, 30)", a, random_pattern(self, 2));
    case 3:
        return TEXT("left(regexp_split_to_array(%s, '%s')::text, 30)", a, random_pattern(self, 1));
    case 4: return TEXT("left(format('%%L%%3s', %s, %s), 30)", a, b);
    case 5: return TEXT("left(overlay(%s placing %s from 2), 30)", a, b);
    case 6: return TEXT("left(md5(%s), 1)", a);
    default:
        return TEXT("left(encode(convert_to(%s, 'UTF8'), '%s'), 8)", a,
                    ONE_OF("hex", "base64", "escape"));
    }
}

const char *random_text_test(generator *self, const char *text)
{
    if (random_chance(self, 25))
        return TEXT("%s similar to '%s'", text, ONE_OF("(a|b)+", "%o{2}%", "_?"));
    return TEXT("%s %s '%s'", text, ONE_OF("~", "!~", "~*"), random_pattern(self, 2));
}
