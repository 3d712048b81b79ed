/* Names, strings and SQL as Lua's literals. */
#include "catalog/model/print/printer.h"

#include <string.h>

void printer_quoted(buffer *out, const char *text)
{
    buffer_printf(out, "\"");
    for (const char *at = text; *at; at++) {
        if (*at == '"' || *at == '\\')
            buffer_printf(out, "\\%c", *at);
        else if ((unsigned char)*at < ' ' || *at == 0x7F)
            buffer_printf(out, "\\%03d", *at);
        else
            buffer_append(out, at, 1);
    }
    buffer_printf(out, "\"");
}

void printer_sql(buffer *out, const sql_text *sql)
{
    static const char level_signs[] = "========";
    const char *text = sql->text;

    if (strpbrk(text, "\n\"\\") && !strchr(text, '\r')) {
        const char *followed = arena_format(out->memory, "%s]", text);

        for (int level = 0; level < (int)sizeof level_signs; level++) {
            const char *closer = arena_format(out->memory, "]%.*s]", level, level_signs);

            if (strstr(followed, closer)) continue;
            buffer_printf(out, "[%.*s[%s%s%s", level, level_signs, strchr(text, '\n') ? "\n" : "",
                          text, closer);
            return;
        }
    }
    printer_quoted(out, text);
}

void printer_head(buffer *out, const char *word, const char *name)
{
    buffer_printf(out, "%s ", word);
    printer_quoted(out, name);
}

void printer_indent(buffer *out, int depth)
{
    buffer_printf(out, "%*s", 2 * depth, "");
}

void printer_optional(buffer *out, const char *before, const char *text, const char *after)
{
    if (!text) return;
    printer_head(out, before, text);
    buffer_printf(out, "%s", after);
}

void printer_rules(buffer *out, bool postgresql_rules)
{
    if (postgresql_rules) buffer_printf(out, "  postgresql_rules = true,\n");
}
