#include "jit/base/json.h"

#include "catalog/base/source.h"
#include "catalog/model/type.h"

#include <math.h>
#include <string.h>

static void put_byte(FILE *out, unsigned char byte)
{
    static const char special[] = "\"\\\b\f\n\r\t", letters[] = "\"\\bfnrt";

    if (byte >= ' ' && byte != '"' && byte != '\\') {
        fputc_unlocked(byte, out);
        return;
    }
    const char *found = byte ? strchr(special, byte) : NULL;

    if (found)
        fprintf(out, "\\%c", letters[found - special]);
    else
        fprintf(out, "\\u%04x", byte);
}

/* A message may quote bytes that are not UTF-8, which JSON cannot hold. */
void jit_json_text(FILE *out, tenon_text text)
{
    flockfile(out);
    fputc_unlocked('"', out);
    for (size_t at = 0; at < text.size; at++) {
        for (size_t end = at + source_valid_prefix(text.data + at, text.size - at); at < end; at++)
            put_byte(out, (unsigned char)text.data[at]);
        if (at < text.size) fputs(text.data[at] ? "\\ufffd" : "\\u0000", out);
    }
    fputc_unlocked('"', out);
    funlockfile(out);
}

bool jit_json_is_bare(tenon_type type, const tenon_value *value)
{
    data_type known = {.kind = (type_kind)type.kind};

    if (value->null || known.kind == TYPE_BOOLEAN) return true;
    return type_is_float(known) ? isfinite(value->as.real) : type_is_integer(known);
}

void jit_json_value(FILE *out, tenon_type type, const tenon_value *value, tenon_text text)
{
    if (!jit_json_is_bare(type, value))
        jit_json_text(out, text);
    else if (value->null)
        fputs("null", out);
    else
        fputs(type.kind != TENON_BOOLEAN ? text.data : value->as.integer ? "true" : "false", out);
}

/* ---- Notifications ---- */

const char *jit_json_kind(tenon_notification_kind kind)
{
    static const char *const kinds[] = {[TENON_NOTIFY_START] = "start",
                                        [TENON_NOTIFY_CHANGE] = "change",
                                        [TENON_NOTIFY_RESTART] = "restart",
                                        [TENON_NOTIFY_FAILED] = "failed"};

    return kinds[kind];
}

static bool put_rows(FILE *out, const tenon_notification *news, const tenon_value *value,
                     size_t count, jit_text_buffer *room)
{
    for (size_t row = 0; row < count; row++) {
        fputs(row ? ",[" : "[", out);
        for (size_t i = 0; i < news->column_count; i++, value++) {
            tenon_text text = jit_format_value(room, news->columns[i].type, value);

            if (!text.data) return false;
            if (i) fputc(',', out);
            jit_json_value(out, news->columns[i].type, value, text);
        }
        fputc(']', out);
    }
    return true;
}

bool jit_json_rows(FILE *out, const tenon_notification *news, jit_text_buffer *room)
{
    fputs("\"columns\":[", out);
    for (size_t i = 0; i < news->column_count; i++) {
        if (i) fputc(',', out);
        jit_json_text(out, (tenon_text){news->columns[i].name, strlen(news->columns[i].name)});
    }
    fputs("],\"removed\":[", out);
    if (!put_rows(out, news, news->removed, news->removed_count, room)) return false;
    fputs("],\"added\":[", out);
    if (!put_rows(out, news, news->added, news->added_count, room)) return false;
    fputc(']', out);
    return true;
}
