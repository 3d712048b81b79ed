/* `copy`, to and from the client. Each gives the number of rows. */
#ifndef SERVER_COPY_COPY_H
#define SERVER_COPY_COPY_H

#include "server/session/stream.h"
#include "server/statement/run.h"

tenon_status copy_out(session *self, const sql_command *command, uint64_t *count);
tenon_status copy_in(session *self, const sql_command *command, uint64_t *count);

/* ---- What the two share ---- */

/* What the binary format starts with, before its flags. It ends in the string's NUL. */
#define COPY_SIGNATURE "PGCOPY\n\377\r\n"

/* Sends CopyInResponse or CopyOutResponse. */
static inline void copy_announce(wire_buffer *out, char type, sql_copy_format format,
                                 size_t columns)
{
    size_t place = wire_begin_message(out, type);

    wire_put_byte(out, format == COPY_BINARY);
    wire_put_integer(out, (int64_t)columns, 2);
    for (size_t i = 0; i < columns; i++) wire_put_integer(out, format == COPY_BINARY, 2);
    wire_end_message(out, place);
}

static inline tenon_status copy_refuse_forced(session *self, const char *column)
{
    return tenon_raise(self->conn, TENON_INVALID_COLUMN_REFERENCE,
                       "the forced column \"%s\" is not among those of the COPY", column);
}

static inline bool copy_spells(tenon_text text, const char *word)
{
    if (text.size && *text.data != *word) return false;
    return text.size == strlen(word) && memcmp(text.data, word, text.size) == 0;
}

#endif
