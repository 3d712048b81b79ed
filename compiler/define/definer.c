/* The errors, names and slices of text that every kind of statement needs. */
#include "compiler/define/definer.h"

#include <string.h>

static size_t offset_of(int location)
{
    return location < 0 ? 0 : (size_t)location;
}

void *define_error(definer *in, int location, const char *sqlstate, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *message = arena_vformat(in->memory, format, arguments);
    va_end(arguments);
    diagnose_sql(in->found, &in->sql, offset_of(location), sqlstate, "%s", message);
    return NULL;
}

void *define_refuse(definer *in, int location, const char *construct)
{
    return define_error(in, location, "0A000", "%s is not supported", construct);
}

void define_ignore(definer *in, int location, const char *construct)
{
    diagnostic_make_warning(in->found, diagnose_sql(in->found, &in->sql, offset_of(location),
                                                    "01000", "%s has no effect", construct));
}

/* ---- Text ---- */

size_t define_token(definer *in, int location)
{
    return tokens_at(&in->source, offset_of(location));
}

sql_text define_text(const definer *in, size_t first_token, size_t end_token)
{
    const scanned_token *tokens = in->source.tokens.items;
    size_t start = tokens[first_token].start;

    return sql_text_slice(in->memory, &in->sql, start,
                          end_token > first_token ? tokens[end_token - 1].end - start : 0);
}

sql_text define_bracketed(const definer *in, size_t opener)
{
    size_t closer = tokens_closer(&in->source, opener);

    while (in->source.tokens.items[opener + 1].kind == TOKEN(ASCII_40) &&
           in->source.tokens.items[opener + 2].kind != TOKEN(SELECT) &&
           tokens_closer(&in->source, opener + 1) == closer - 1) {
        opener++;
        closer--;
    }
    return define_text(in, opener + 1, closer);
}

/* ---- Names ---- */

catalog_name define_name(const definer *in, const char *text, int location)
{
    return (catalog_name){text && *text ? text : NULL,
                          sql_text_place(&in->sql, offset_of(location))};
}

bool define_collation(definer *in, parse_node *const *parts, size_t count, int location)
{
    const char *name = count ? parts[count - 1]->string->sval : "C";

    return has_word(" C POSIX default ucs_basic ", name, strlen(name)) ||
           define_refuse(in, location, arena_format(in->memory, "collation \"%s\"", name));
}
