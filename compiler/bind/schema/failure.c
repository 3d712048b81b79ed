/* A `fail` step, whose message is put together as PL/pgSQL's `raise` does it. */
#include "compiler/bind/routine.h"

#include <string.h>

enum { SQLSTATE_SIZE = 5, MAX_VALUES = 100 };

/* Callers take class 00 for success, and class 40 for a transaction that has been rolled back. */
static bool check_sqlstate(binder *bind, const sql_text *code)
{
    sql_place at = {code, 0};

    if (code->size != SQLSTATE_SIZE ||
        strspn(code->text, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ") < SQLSTATE_SIZE)
        return binder_error(bind, at, "42601", "a SQLSTATE is five digits or capital letters");
    if (strncmp(code->text, "00", 2) != 0 && strncmp(code->text, "40", 2) != 0) return true;
    binder_error(bind, at, "22023", "fail cannot raise a SQLSTATE of class %.2s", code->text);
    return binder_hint(bind, "class 00 means success, and class 40 that a retry may succeed");
}

static sql_expr *bind_value(binder *bind, const sql_text *text)
{
    const parse_node *node = binder_parse(bind, text, PARSE_EXPRESSION);
    sql_expr *value = node ? bind_clause(bind, &(scope){0}, node, "fail") : NULL;
    sql_place at = {text, 0};

    if (value && bind->locks_rows) return binder_unsupported(bind, at, "locking rows in fail");
    if (value) value = sql_cast(&bind->typing, value, PLAIN_TYPE(TYPE_TEXT), CAST_EXPLICIT, NULL);
    if (!value) return NULL;
    sql_exprs either = binder_list(bind, value, sql_string_literal(&bind->typing, at, "<NULL>"));
    return sql_call(&bind->typing, at, "coalesce", &either);
}

/* The texts before, between and after the places of the values. */
static string_list split_format(arena *memory, const sql_text *format)
{
    string_list texts = {0};
    buffer text = {.memory = memory};

    for (size_t at = 0; at < format->size; at++) {
        bool is_doubled = at + 1 < format->size && memcmp(format->text + at, "%%", 2) == 0;

        if (format->text[at] == '%' && !is_doubled) {
            LIST_PUSH(memory, texts, buffer_string(&text));
            text = (buffer){.memory = memory};
        } else {
            buffer_append(&text, format->text + at, 1);
            at += is_doubled;
        }
    }
    LIST_PUSH(memory, texts, buffer_string(&text));
    return texts;
}

static sql_expr *bind_message(binder *bind, const catalog_step *declared)
{
    string_list texts = split_format(bind->memory, &declared->sql);
    size_t count = declared->values.count;
    sql_place at = {&declared->sql, 0};
    sql_exprs pieces = {0};

    binder_begin(bind, &declared->sql);
    if (!declared->is_format)
        return sql_settle(&bind->typing, sql_string_literal(&bind->typing, at, declared->sql.text));
    if (declared->sqlstate.text && !check_sqlstate(bind, &declared->sqlstate)) return NULL;
    if (count > MAX_VALUES)
        return binder_error(bind, at, "54000", "a message may have %d values at most", MAX_VALUES);
    if (texts.count - 1 != count) {
        binder_error(bind, at, "42601", "this message has %zu %%, but %zu value%s", texts.count - 1,
                     count, count == 1 ? " follows" : "s follow");
        return binder_hint(bind, "give one value for each %, and write a percent sign as %%");
    }
    LIST_EACH (text, texts) {
        LIST_PUSH(bind->memory, pieces, sql_string_literal(&bind->typing, at, text));
        if (text_at == count) break;
        if (!typing_append(&bind->typing, &pieces,
                           bind_value(bind, &declared->values.items[text_at])))
            return NULL;
    }
    return sql_call(&bind->typing, at, "concat", &pieces);
}

sql_expr *bind_failure(binder *bind, const catalog_step *declared)
{
    sql_expr *message = bind_message(bind, declared);

    return message ? routine_raise(
                         bind, declared->sqlstate.text ? declared->sqlstate.text : "P0001", message)
                   : NULL;
}
