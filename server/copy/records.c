/*
 * Each format has a function that measures the next record, and one that splits it. A record is
 * split only once all of it is in memory, and a field is copied only if it has an escape or a
 * quote.
 */
#include "server/copy/records.h"

#include <sys/param.h>

enum { READ_BYTES = 128 << 10, MOST_RECORD_BYTES = 1 << 30 };

#define INCOMPLETE SIZE_MAX

static tenon_status refuse(const copy_records *self, const char *message)
{
    return tenon_raise(self->context.conn, TENON_BAD_COPY_FILE_FORMAT, "%s", message);
}

static bool add_field(copy_records *self, tenon_text bytes, bool is_null)
{
    self->fields[self->field_count++] = (copy_field){bytes, is_null};
    return self->field_count <= self->most_fields;
}

static tenon_status take_room(const copy_records *self, size_t size, char **room)
{
    if (*room || (*room = pool_take(self->context.memory, size))) return TENON_OK;
    tenon_raise(self->context.conn, TENON_OUT_OF_MEMORY, "out of memory");
    return TENON_OUT_OF_MEMORY;
}

/* ---- Text ---- */

static size_t measure_text(const copy_records *self, wire_reader in)
{
    (void)self;
    for (const char *end = in.at; (end = memchr(end, '\n', in.left - (size_t)(end - in.at)));
         end++) {
        const char *escapes = end;

        while (escapes > in.at && escapes[-1] == '\\') escapes--;
        if ((end - escapes) % 2 == 0) return (size_t)(end - in.at) + 1;
    }
    return INCOMPLETE;
}

static int digit_of(char c)
{
    return c >= '0' && c <= '9'                     ? c - '0'
           : (c | 0x20) >= 'a' && (c | 0x20) <= 'f' ? (c | 0x20) - 'a' + 10
                                                    : 16;
}

/* Takes what follows a backslash. */
static char take_escape(wire_reader *in)
{
    static const char letters[] = "btnvfr";
    bool is_hex = in->left > 1 && *in->at == 'x' && digit_of(in->at[1]) < 16;
    int base = is_hex ? 16 : 8, byte = 0;

    if (!is_hex && digit_of(*in->at) >= base) {
        char plain = *wire_take(in, 1).data;
        const char *letter = plain ? strchr(letters, plain) : NULL;

        return (char)(letter ? '\b' + (letter - letters) : plain);
    }
    wire_take(in, is_hex);
    for (int digits = is_hex; digits < 3 && in->left && digit_of(*in->at) < base; digits++)
        byte = byte * base + digit_of(*wire_take(in, 1).data);
    return (char)byte;
}

static tenon_text unescape(tenon_text raw, char *room)
{
    wire_reader in = wire_reader_of(raw);
    size_t size = 0;

    while (in.left) {
        char byte = *wire_take(&in, 1).data;

        if (byte != '\\')
            room[size++] = byte;
        else if (in.left)
            room[size++] = take_escape(&in);
    }
    return (tenon_text){room, size};
}

/* For a line in which no byte but the delimiter has a meaning, as most are. */
static tenon_status split_plain(copy_records *self, tenon_text line)
{
    for (const char *start = line.data, *end = start + line.size, *stop;; start = stop + 1) {
        stop = memchr(start, self->options->delimiter, (size_t)(end - start));
        tenon_text raw = {start, (size_t)((stop ? stop : end) - start)};

        if (!add_field(self, raw, copy_spells(raw, self->options->null_text)) || !stop)
            return TENON_OK;
    }
}

static tenon_status split_text(copy_records *self, tenon_text line)
{
    const char delimiter = self->options->delimiter;
    char *room = NULL;

    for (size_t start = 0, at = 0;; start = ++at) {
        bool has_escape = false;

        for (; at < line.size && line.data[at] != delimiter; at++) {
            if (line.data[at] == '\r') return refuse(self, "literal carriage return found in data");
            if (line.data[at] != '\\') continue;
            has_escape = true;
            at += at + 1 < line.size;
        }
        tenon_text raw = {line.data + start, at - start};

        if (has_escape) TENON_TRY(take_room(self, line.size, &room));
        if (!add_field(self, has_escape ? unescape(raw, room + start) : raw,
                       copy_spells(raw, self->options->null_text)) ||
            at == line.size)
            return TENON_OK;
    }
}

/* ---- CSV ---- */

/* Whether the byte at `at`, which is inside quotes, only makes the next one plain. */
static bool is_escape(const sql_copy_options *options, tenon_text text, size_t at)
{
    return text.data[at] == options->escape && at + 1 < text.size &&
           (text.data[at + 1] == options->quote || text.data[at + 1] == options->escape);
}

/* Goes from `at` to the next `stop` or line end outside quotes, and returns that place. */
static size_t skip_csv(const sql_copy_options *options, tenon_text text, size_t at, char stop,
                       bool *has_quotes)
{
    for (; at < text.size && text.data[at] != stop; at++) {
        if (text.data[at] != options->quote) continue;
        *has_quotes = true;
        for (at++;
             at < text.size && (is_escape(options, text, at) || text.data[at] != options->quote);)
            at += 1 + is_escape(options, text, at);
        if (at == text.size) return INCOMPLETE;
    }
    return at;
}

static size_t measure_csv(const copy_records *self, wire_reader in)
{
    const char *line_end = memchr(in.at, '\n', in.left);
    bool has_quotes = false;

    if (!line_end) return INCOMPLETE;
    size_t end = (size_t)(line_end - in.at);

    if (memchr(in.at, self->options->quote, end + 1))
        end = skip_csv(self->options, (tenon_text){in.at, in.left}, 0, '\n', &has_quotes);

    return end < in.left ? end + 1 : INCOMPLETE;
}

static tenon_text unquote(const sql_copy_options *options, tenon_text raw, char *room)
{
    bool is_inside = false;
    size_t size = 0;

    for (size_t at = 0; at < raw.size; at++) {
        if (is_inside && is_escape(options, raw, at))
            room[size++] = raw.data[++at];
        else if (raw.data[at] == options->quote)
            is_inside = !is_inside;
        else
            room[size++] = raw.data[at];
    }
    return (tenon_text){room, size};
}

static tenon_status split_csv(copy_records *self, tenon_text line)
{
    const sql_copy_options *options = self->options;
    char *room = NULL;

    for (size_t start = 0, end;; start = end + 1) {
        bool has_quotes = false;

        end = skip_csv(options, line, start, options->delimiter, &has_quotes);
        if (end == INCOMPLETE) return refuse(self, "unterminated CSV quoted field");
        tenon_text raw = {line.data + start, end - start};

        if (!has_quotes && memchr(raw.data, '\r', raw.size))
            return refuse(self, "unquoted carriage return found in data");
        if (has_quotes) TENON_TRY(take_room(self, line.size, &room));
        if (!add_field(self, has_quotes ? unquote(options, raw, room + start) : raw,
                       !has_quotes && copy_spells(raw, options->null_text)) ||
            end == line.size)
            return TENON_OK;
    }
}

/* ---- Binary: a count of fields, or -1 at the end, and then the fields ---- */

static size_t measure_binary(const copy_records *self, wire_reader in)
{
    const char *start = in.at;
    int64_t count = wire_take_integer(&in, 2);

    for (int64_t i = 0; count == (int64_t)self->most_fields && i < count; i++) wire_take_field(&in);
    return in.failed ? INCOMPLETE : (size_t)(in.at - start);
}

static tenon_status split_binary(copy_records *self, tenon_text record, bool *has_ended)
{
    wire_reader in = wire_reader_of(record);
    int64_t count = wire_take_integer(&in, 2);

    *has_ended = count == -1;
    if (*has_ended)
        return self->taken < spill_size(self->input)
                   ? refuse(self, "received copy data after EOF marker")
                   : TENON_OK;
    if (count != (int64_t)self->most_fields && !in.failed)
        return tenon_raise(self->context.conn, TENON_BAD_COPY_FILE_FORMAT,
                           "row field count is %d, expected %zu", (int)count, self->most_fields);
    while (self->field_count < self->most_fields) {
        tenon_text bytes = wire_take_field(&in);

        add_field(self, bytes, !bytes.data);
    }
    return in.failed ? refuse(self, "unexpected EOF in COPY data") : TENON_OK;
}

static size_t measure_header(const copy_records *self, wire_reader in)
{
    const char *start = in.at;

    (void)self;
    wire_take(&in, sizeof COPY_SIGNATURE + 4);
    wire_take(&in, wire_take_unsigned(&in, 4));
    return in.failed ? INCOMPLETE : (size_t)(in.at - start);
}

/* ---- Records ---- */

/* At the end of the input, it takes whatever is left. */
static tenon_status take_record(copy_records *self,
                                size_t (*measure)(const copy_records *, wire_reader),
                                tenon_text *record)
{
    uint64_t left = spill_size(self->input) - self->taken;
    size_t size;

    while ((size = measure(self, self->ahead)) == INCOMPLETE && self->ahead.left < left) {
        if (self->ahead.left >= MOST_RECORD_BYTES) return refuse(self, "a row takes 1 GiB or more");
        self->ahead.left = MIN(left, MAX(2 * self->ahead.left, (size_t)READ_BYTES));
        TENON_TRY(spill_read(self->input, self->taken, self->ahead.left, &self->ahead.at,
                             tenon_error_of(self->context.conn)));
    }
    *record = wire_take(&self->ahead, MIN(size, self->ahead.left));
    self->taken += record->size;
    return TENON_OK;
}

tenon_status records_rewind(copy_records *self)
{
    tenon_text header = {0};

    self->number = self->taken = 0;
    self->ahead = (wire_reader){"", 0, false};
    if (self->options->format != COPY_BINARY) return TENON_OK;
    TENON_TRY(take_record(self, measure_header, &header));
    wire_reader in = wire_reader_of(header);

    if (measure_header(self, in) == INCOMPLETE ||
        memcmp(wire_take(&in, sizeof COPY_SIGNATURE).data, COPY_SIGNATURE, sizeof COPY_SIGNATURE) !=
            0)
        return refuse(self, "COPY file signature not recognized");
    return wire_take_unsigned(&in, 2)
               ? refuse(self, "unrecognized critical flags in COPY file header")
               : TENON_OK;
}

tenon_status records_read(copy_records *self, bool *has_ended)
{
    sql_copy_format format = self->options->format;
    tenon_text record = {0};

    pool_reset(self->context.memory);
    self->number++;
    self->field_count = 0;
    TENON_TRY(take_record(self,
                          format == COPY_TEXT  ? measure_text
                          : format == COPY_CSV ? measure_csv
                                               : measure_binary,
                          &record));
    if ((*has_ended = !record.size)) return TENON_OK;
    if (format == COPY_BINARY) return split_binary(self, record, has_ended);
    record.size -= record.data[record.size - 1] == '\n';
    record.size -= record.size && record.data[record.size - 1] == '\r';
    if ((*has_ended = copy_spells(record, "\\."))) return TENON_OK;
    if (!memchr(record.data, format == COPY_CSV ? self->options->quote : '\\', record.size) &&
        !memchr(record.data, '\r', record.size))
        return split_plain(self, record);
    return (format == COPY_CSV ? split_csv : split_text)(self, record);
}
