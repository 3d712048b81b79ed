/* Writes formatted C. Users' text reaches it only through c_string, c_comment and c_identifier. */
#ifndef COMPILER_EMIT_C_WRITER_H
#define COMPILER_EMIT_C_WRITER_H

#include "catalog/base/arena.h"

#include <stdint.h>

typedef struct name_scope name_scope;

/* Start from `(writer){.text.memory = memory}`. */
typedef struct writer {
    buffer text;
    int depth;
    LIST(struct writer_gap *) gaps;
} writer;

/* One statement; a long one is wrapped at 100 columns, outside its string literals. */
void line(writer *out, const char *format, ...) PRINTF_LIKE(2, 3);
void blank_line(writer *out); /* never two in a row, and none just after a brace */
void open_block(writer *out, const char *format, ...) PRINTF_LIKE(2, 3); /* "HEAD {" */
void open_scope(writer *out);                                            /* "{" */
void else_block(writer *out);                                            /* "} else {" */
void close_block(writer *out);                                           /* "}" */
void close_block_with(writer *out, const char *tail);                    /* "}TAIL" */
void c_comment(writer *out, const char *format, ...) PRINTF_LIKE(2, 3);  /* any text, any length */
void c_documentation(writer *out, const char *text); /* a comment that keeps the text's lines */

/* A gap is a place for lines that may turn out to be needed. fill_gap adds one. */
size_t leave_gap(writer *out);
size_t open_block_with_gap(writer *out, const char *head); /* between `head` and the brace */
void fill_gap(writer *out, size_t gap, const char *statement);
const char *writer_text(const writer *out); /* with the gaps filled */

uint64_t text_hash(const char *text); /* stored databases hold it, so it never changes */

const char *c_string(arena *memory, const char *bytes, size_t size); /* a literal, with quotes */
const char *c_quoted(arena *memory, const char *text);               /* the same, up to its NUL */

/*
 * The public C name of `name`: what C forbids becomes `_`, and a keyword of C or C++, or a macro of
 * the standard headers, gets a trailing `_`. A start that C reserves gets `the` before it.
 */
const char *c_identifier(arena *memory, const char *name);

/* Hands out identifiers that differ from each other, from `outer`'s, and from the runtime's. */
name_scope *name_scope_create(arena *memory, const name_scope *outer);
void name_scope_reserve(name_scope *scope, const char *name); /* exactly as it is spelt */
const char *fresh_name(name_scope *scope, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
