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

diagnostic *define_latest(const definer *in)
{
    return in->found->all.items[in->found->all.count - 1];
}

bool define_notice(definer *in, const char *sqlstate, const char *format, ...)
{
    va_list arguments;

    if (!in->is_live) return true;
    va_start(arguments, format);
    const char *message = arena_vformat(in->memory, format, arguments);
    va_end(arguments);
    define_error(in, -1, sqlstate, "%s", message);
    diagnostic_make_warning(in->found, define_latest(in));
    return true;
}

bool define_tuning(definer *in, const char *construct)
{
    return define_notice(in, "00000", "%s has no effect", construct);
}

/* The notice about what exists keeps the error's code. */
bool define_skip_or_fail(definer *in, bool skips, const char *sqlstate, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *message = arena_vformat(in->memory, format, arguments);
    va_end(arguments);
    if (!skips) return define_error(in, -1, sqlstate, "%s", message);
    bool exists = is_word_in(sqlstate, " 42701 42710 42P07 ");

    return define_notice(in, exists ? sqlstate : "00000", "%s, skipping", message);
}

void define_follow_up(definer *in, const char *stored_sql)
{
    sql_text sql = define_computed(&in->sql, stored_sql);

    sql.search_path = SQL_STORED_PATH;
    LIST_PUSH(in->memory, in->outcome.follow_ups, sql);
}

/* ---- Text ---- */

sql_text define_computed(const sql_text *original, const char *text)
{
    return (sql_text){text, strlen(text), original->start, .computed = true,
                      .postgresql_rules = original->postgresql_rules};
}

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

sql_text define_expression(definer *in, PgQuery__Token keyword, const parse_node *value, int stop)
{
    size_t first = tokens_at(&in->source, parse_start_of(value));

    while (first > 0 && in->source.tokens.items[first - 1].kind != keyword) first--;
    size_t end = tokens_item_end(&in->source, first);

    if (stop >= 0 && define_token(in, stop) < end) end = define_token(in, stop);
    return define_stored(in, define_text(in, first, end), PARSE_EXPRESSION);
}

bool define_has_directive(definer *in, int location, const char *directive)
{
    if (!memmem(in->sql.text, in->sql.size, directive, strlen(directive))) return false;
    size_t first = define_token(in, location);
    size_t end = location < 0 ? in->source.tokens.count - 1 : tokens_item_end(&in->source, first);
    const scanned_token *tokens = in->source.tokens.items;

    for (size_t at = first; at < end; at++)
        if (memmem(in->sql.text + tokens[at].end, tokens[at + 1].start - tokens[at].end, directive,
                   strlen(directive)))
            return true;
    return false;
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

    return is_word_in(name, " C C.utf8 C.UTF-8 POSIX default ucs_basic ") ||
           define_refuse(in, location, arena_format(in->memory, "collation \"%s\"", name));
}
