#include "tests/server/script.h"

#include <stdlib.h>

static tenon_text take_part(wire_reader *in, char separator)
{
    const char *end = memchr(in->at, separator, in->left);
    tenon_text part = wire_take(in, end ? (size_t)(end - in->at) : in->left);

    wire_take(in, end != NULL);
    return part;
}

static void put_bytes(wire_buffer *out, tenon_text part)
{
    for (size_t at = 0; at < part.size; at++) {
        bool is_code = part.data[at] == '%' && at + 2 < part.size;

        wire_put_byte(
            out, is_code ? (int)strtol((char[]){part.data[at + 1], part.data[at + 2], 0}, NULL, 16)
                         : part.data[at]);
        at += is_code ? 2 : 0;
    }
}

static void put_string(wire_buffer *out, tenon_text part)
{
    put_bytes(out, part);
    wire_put_byte(out, '\0');
}

static void put_number(wire_buffer *out, tenon_text part)
{
    int64_t number = 0;

    for (size_t at = 0; at < part.size; at++)
        number = (10 * number + part.data[at] - '0') % ((int64_t)UINT32_MAX + 1);
    wire_put_integer(out, number, 4);
}

static void put_formats(wire_buffer *out, tenon_text digits)
{
    wire_put_integer(out, (int64_t)digits.size, 2);
    for (size_t at = 0; at < digits.size; at++) wire_put_integer(out, digits.data[at] - '0', 2);
}

static void put_argument(wire_buffer *out, tenon_text part)
{
    if (part.size == 1 && *part.data == '~') {
        wire_put_integer(out, -1, 4);
        return;
    }
    size_t place = wire_begin_field(out);

    put_bytes(out, part);
    wire_end_field(out, place);
}

static void put_rest(wire_buffer *out, wire_reader *in, void (*put)(wire_buffer *, tenon_text))
{
    int64_t count = 0;

    for (wire_reader ahead = *in; ahead.left; count++) take_part(&ahead, '|');
    wire_put_integer(out, count, 2);
    while (in->left) put(out, take_part(in, '|'));
}

static void put_body(wire_buffer *out, char type, wire_reader *in)
{
    if (type == 'd') put_bytes(out, wire_take(in, in->left));
    if (strchr("QDCf", type)) put_string(out, wire_take(in, in->left));
    if (strchr("PBE", type)) put_string(out, take_part(in, '|'));
    if (strchr("PB", type)) put_string(out, take_part(in, '|'));
    if (type == 'P') put_rest(out, in, put_number);
    if (type == 'E') put_number(out, take_part(in, '|'));
    if (type == 'F') put_number(out, take_part(in, '|'));
    if (!strchr("BF", type)) return;
    put_formats(out, take_part(in, '|'));
    tenon_text result_formats = take_part(in, '|');

    put_rest(out, in, put_argument);
    if (type == 'B')
        put_formats(out, result_formats);
    else
        wire_put_integer(out, result_formats.size ? *result_formats.data - '0' : 0, 2);
}

void script_encode(wire_buffer *out, tenon_text script)
{
    for (wire_reader lines = wire_reader_of(script); lines.left;) {
        wire_reader line = wire_reader_of(take_part(&lines, '\n'));

        if (!line.left || *line.at == '#') continue;
        char type = *wire_take(&line, line.left > 1 ? 2 : 1).data;
        size_t place = wire_begin_message(out, type);

        put_body(out, type, &line);
        wire_end_message(out, place);
    }
    wire_put_empty_message(out, 'X');
}

static void show_bytes(wire_buffer *out, tenon_text bytes)
{
    for (size_t at = 0; at < bytes.size; at++) {
        unsigned char byte = (unsigned char)bytes.data[at];

        wire_print(out, byte >= ' ' && byte <= '~' ? "%c" : "%%%02x", byte);
    }
}

/* The texts are Tenon's own. So is a position, but for that of a name that is not found. */
static void show_report(wire_buffer *out, wire_reader *in)
{
    bool has_position = false, has_message = false;

    for (const char *field; *(field = wire_take_string(in));) {
        if (*field == 'C') has_position = strcmp(field, "C42703") == 0;
        if (*field == 'C') has_message = strncmp(field, "C23", 3) == 0;
        if (strchr("VCstcdn", *field) || (*field == 'P' && has_position) ||
            (*field == 'M' && has_message))
            wire_print(out, "%s ", field);
    }
}

static void show_columns(wire_buffer *out, wire_reader *in)
{
    for (int64_t count = wire_take_integer(in, 2); count > 0 && !in->failed; count--) {
        const char *name = wire_take_string(in);

        bool is_declared = wire_take_unsigned(in, 4) >= 16384;
        int number = (int)wire_take_integer(in, 2);
        int oid = (int)wire_take_integer(in, 4), length = (int)wire_take_integer(in, 2);

        wire_take(in, 4);
        wire_print(out, "%s:%d:%d:%d:%d ", name, is_declared ? number : 0, oid, length,
                   (int)wire_take_integer(in, 2));
    }
}

void script_decode(wire_buffer *out, tenon_text received)
{
    for (wire_reader in = wire_reader_of(received); in.left;) {
        char type = *wire_take(&in, 1).data;
        wire_reader body = wire_reader_of(wire_take(&in, wire_take_unsigned(&in, 4) - 4));

        /* A statement may fail before or after it has described its rows. */
        if (type == 'T' && in.left && *in.at == 'E') continue;
        wire_print(out, in.failed ? "%c is cut short" : "%c ", type);
        if (type == 'A') wire_take(&body, 4);
        if (type == 'E' || type == 'N')
            show_report(out, &body);
        else if (type == 'T')
            show_columns(out, &body);
        else
            show_bytes(out, wire_take(&body, body.left));
        wire_put_byte(out, '\n');
    }
}
