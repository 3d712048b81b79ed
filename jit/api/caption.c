/* Statements that differ only in their literals have captions with one text, and are counted as
 * one.
 */
#include "jit/api/statement.h"

#include "catalog/base/source.h"
#include "compiler/parse/shape.h"

#include <stdatomic.h>
#include <string.h>

enum { MOST_TEXT_BYTES = 1024 };

static size_t keep_within(const char *text, size_t size, size_t room)
{
    return source_valid_prefix(text, size < room ? size : room);
}

/* It gives the size, or 0 if the text cannot be scanned. */
static size_t hide_literals(const sql_text *sql, char text[MOST_TEXT_BYTES + 1])
{
    sql_scanner scanner;
    const sql_shape *shape = &scanner.shape;
    bool is_scanned = shape_scan(&scanner, sql->text, sql->size);
    size_t size = 0;

    for (size_t i = 0, at = 0; is_scanned && i <= shape->token_count && size < MOST_TEXT_BYTES;
         i++) {
        size_t end = i < shape->token_count ? shape->tokens[i].start : sql->size;
        size_t kept = keep_within(sql->text + at, end - at, MOST_TEXT_BYTES - size);

        memcpy(text + size, sql->text + at, kept);
        size += kept;
        if (i == shape->token_count || kept < end - at) break;
        text[size++] = '?';
        at = end + shape->tokens[i].size;
    }
    shape_end(&scanner);
    return size;
}

static const char *text_of(const tenon_jit_statement *statement)
{
    char text[MOST_TEXT_BYTES + 1];

    if (statement->is_call)
        return arena_format(statement->memory, "call %s", statement->source.text);
    size_t size = hide_literals(&statement->source, text);

    return size ? arena_string(statement->memory, text, size) : "(too long)";
}

const tenon_caption *jit_make_caption(const tenon_jit_statement *statement)
{
    static _Atomic uint64_t made;

    return ARENA_MAKE(statement->memory, tenon_caption,
                      tenon_caption_key(atomic_fetch_add_explicit(&made, 1, memory_order_relaxed)),
                      text_of(statement), jit_plan_quick_routine(statement->plan));
}
