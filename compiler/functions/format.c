/* to_char of a date or a timestamp, as its padded fields joined with the text between them. */
#include "compiler/functions/typing.h"

#include <string.h>
#include <strings.h>

enum { MAX_PATTERN_BYTES = 200 };

static const struct pattern_field {
    const char *spelling, *unit;
    int digits;
} fields[] = {
    {"YYYY", "year", 4}, {"HH24", "hour", 2}, {"DDD", "doy", 3},   {"MM", "month", 2},
    {"DD", "day", 2},    {"MI", "minute", 2}, {"SS", "second", 2}, {"Q", "quarter", 1},
};

/* NULL too where a longer pattern of PostgreSQL's starts alike, as `SSSS` does. */
static const struct pattern_field *field_at(const char *text)
{
    if (strncasecmp(text, "SSSS", 4) == 0) return NULL;
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        if (strncasecmp(text, fields[i].spelling, strlen(fields[i].spelling)) == 0)
            return &fields[i];
    return NULL;
}

#define CALL(name, count, ...)                                                                     \
    sql_call(typing, at, name, &(sql_exprs){(sql_expr *[]){__VA_ARGS__}, count, count})

static sql_expr *field_text(const sql_typing *typing, sql_place at,
                            const struct pattern_field *field, sql_expr *time)
{
    sql_expr *value = CALL("extract", 2, sql_string_literal(typing, at, field->unit), time);
    sql_expr *text = sql_cast(typing, CALL("abs", 1, CALL("floor", 1, value)),
                              PLAIN_TYPE(TYPE_TEXT), CAST_ASSIGNMENT, NULL);
    sql_expr *width =
        CALL("greatest", 2, CALL("length", 1, text), sql_integer(typing->memory, field->digits));

    return CALL("lpad", 3, text, width, sql_string_literal(typing, at, "0"));
}

static sql_expr *refuse(const sql_typing *typing, sql_place at)
{
    return typing_error(
        typing, at, "0A000",
        "to_char takes a date or a timestamp, and a literal pattern of YYYY, Q, MM, DD, "
        "DDD, HH24, MI, SS and punctuation");
}

sql_expr *typing_to_char(const sql_typing *typing, sql_place at, const char *name, sql_exprs args)
{
    sql_expr *time = args.items[0], *joined = NULL;
    const sql_expr *pattern = args.items[1];

    if (type_is_number(time->type))
        return typing_overload(typing, at, name, args.items, args.count);
    if (!type_has_date(time->type)) return refuse(typing, at);
    if (!typing_is_value(pattern) || !type_is_text(pattern->type) ||
        sql_value_of(pattern)->size > MAX_PATTERN_BYTES)
        return refuse(typing, pattern->at);
    bool has_field = false;
    for (const char *next = sql_value_of(pattern)->bytes; *next;) {
        const struct pattern_field *field = field_at(next);
        size_t size = field ? strlen(field->spelling) : strspn(next, " -/:.,_");

        if (!size) return refuse(typing, pattern->at);
        sql_expr *piece =
            field ? field_text(typing, at, field, time)
                  : sql_string_literal(typing, at, arena_string(typing->memory, next, size));
        joined = joined ? sql_operator(typing, at, "||", false, joined, piece) : piece;
        if (!joined) return NULL;
        has_field |= field != NULL;
        next += size;
    }
    return has_field ? joined : refuse(typing, pattern->at);
}
