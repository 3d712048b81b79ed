/*
 * How a table's rows are written in records: its *format*. Records name a table by its *logged id*,
 * which lasts until it is dropped or all its rows are logged anew, and is never given again.
 */
#ifndef RUNTIME_LOG_FORMAT_H
#define RUNTIME_LOG_FORMAT_H

#include "runtime/log/change.h"

/*
 * A format, as the descriptor of a *flat* row that has just those columns. Rows of a table whose
 * own layout differs go through such a row, on their way to a record and back.
 */
typedef struct table_format {
    tenon_relation flat;
    tenon_index key;
    change_plan plan;
    tenon_text bytes; /* as records have it; the names point into this */
} table_format;

/* What the log keeps for an edition of a table. */
typedef struct logged_table {
    uint64_t id;
    change_plan own; /* for the table's own rows; without a `relation` unless they are natural */
    table_format *format;
} logged_table;

bool format_encode(const tenon_relation *table, byte_buffer *out); /* false without memory */

/* Gives out_of_memory or data_corrupted, with no error set. */
tenon_status format_decode(byte_reader in, table_format **format);
const char *format_name(byte_reader in); /* of its table, or NULL; it points into the bytes */
void format_free(table_format *format);  /* NULL is ignored */

/* Gives the edition its logged_table, False without memory. */
bool format_describe(relation_edition *edition, uint64_t id);
void format_forget(relation_edition *edition);

/* ---- Texts that end in a NUL, so that a reader can point to them. False without memory. ---- */

static inline bool format_put_string(byte_buffer *out, const char *text)
{
    return bytes_append_text(out, text ? text : "", text ? strlen(text) + 1 : 0);
}

/* NULL for none. */
static inline const char *format_take_string(byte_reader *in)
{
    byte_reader text = bytes_take_text(in);

    if (text.at != text.end && text.end[-1]) in->overrun = true;
    return text.at == text.end || in->overrun ? NULL : (const char *)text.at;
}

#endif
