#include "compiler/parse/normal.h"

#include "catalog/base/locale.h"
#include "compiler/parse/names.h"
#include "compiler/parse/script.h"

#include <string.h>

/* A dollar sign, or a backslash in quotes, may start any kind of string: all the rest is taken. */
static size_t token_size(const char *at)
{
    size_t size = strspn(at, "<>=!|:");

    if (size) return size;
    while (ascii_is_word_byte(at[size])) size++;
    if (size) return size;
    if (*at != '\'' && *at != '"') return *at == '$' ? strlen(at) : 1;
    do {
        size += 1 + strcspn(at + size + 1, *at == '"' ? "\"" : "'\\");
        if (at[size] != *at) return strlen(at);
    } while (at[++size] == *at);
    return size;
}

const char *sql_normal_form(arena *memory, const char *sql)
{
    buffer out = {.memory = memory};
    size_t length = strlen(sql);
    char previous = '(';

    for (const char *at = sql + sql_skip_blanks(sql, length, 0); *at;) {
        size_t size = token_size(at);

        if (!strchr("(.", previous) && !strchr(").,", *at)) buffer_printf(&out, " ");
        buffer_append(&out, ascii_is_word_byte(*at) ? sql_fold(memory, at, size) : at, size);
        previous = *at;
        at = sql + sql_skip_blanks(sql, length, (size_t)(at - sql) + size);
    }
    return buffer_string(&out);
}
