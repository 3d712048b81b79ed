/*
 * libcsv pushes fields and knows no places. It is fed a line at a time here, so that records can be
 * pulled, and the latest one's bytes stay in the window, so that a place can be worked out when an
 * error needs one. Nor does libcsv say which fields had quotes, so that is read from the window
 * too.
 */
#include "jit/io/csv/reader.h"

#include <csv.h>
#include <stdlib.h>
#include <string.h>

enum { PARSER_OPTIONS = CSV_STRICT | CSV_STRICT_FINI | CSV_REPALL_NL | CSV_EMPTY_IS_NULL };

struct csv_reader {
    text_input input;
    csv_dialect dialect;
    struct csv_parser parser;

    size_t start, at; /* in the input's window: what the parser has had of the record */
    size_t line, record_line;
    bool after_return;

    csv_field *fields;
    size_t field_count, field_capacity;
    size_t noted_fields, noted_bytes; /* what note_quotes has passed of the record */
    char *text;                       /* the fields' data, each with its NUL */
    size_t text_size, text_capacity;
    bool complete;

    const char *failure;
    io_place failure_place;
};

static int is_never_space(unsigned char byte)
{
    (void)byte;
    return 0;
}

static int is_space(unsigned char byte)
{
    return byte == ' ';
}

bool csv_can_delimit(char byte)
{
    return !(byte & 0x80) && !strchr("\" \r\n", byte);
}

/* DOS ends a text file with Control-Z. */
bool csv_field_is_blank(csv_field field)
{
    return !field.data || strspn(field.data, " \t\x1a") == field.size;
}

csv_reader *csv_reader_open(const char *path, csv_dialect dialect)
{
    csv_reader *reader = calloc(1, sizeof *reader);

    if (!reader || !text_input_open(&reader->input, path)) {
        free(reader);
        return NULL;
    }
    text_input_declare(&reader->input, dialect.encoding);
    reader->dialect = dialect;
    reader->line = reader->record_line = 1;
    csv_init(&reader->parser, PARSER_OPTIONS);
    csv_set_space_func(&reader->parser, dialect.padded ? is_space : is_never_space);
    csv_set_delim(&reader->parser, (unsigned char)dialect.delimiter);
    csv_set_blk_size(&reader->parser, TEXT_INPUT_BYTES);
    return reader;
}

void csv_reader_close(csv_reader *reader)
{
    if (!reader) return;
    text_input_close(&reader->input);
    csv_free(&reader->parser);
    free(reader->fields);
    free(reader->text);
    free(reader);
}

/* ---- Places ---- */

static io_place place_of(const csv_reader *reader, size_t offset)
{
    io_place place = {reader->record_line, 1};

    for (size_t at = reader->start; at < offset; at++) {
        char byte = reader->input.window[at];

        if (byte == '\n' && at > reader->start && reader->input.window[at - 1] == '\r') continue;
        if (byte == '\n' || byte == '\r')
            place = (io_place){place.line + 1, 1};
        else
            place.column += (byte & 0xc0) != 0x80;
    }
    return place;
}

/* Whether the field that starts at `at` is in quotes. */
static bool opens_quote(const csv_reader *reader, size_t at)
{
    while (reader->dialect.padded && at < reader->at && reader->input.window[at] == ' ') at++;
    return at < reader->at && reader->input.window[at] == '"';
}

/* Where that field's delimiter or line end is; failing those, where the parser is. */
static size_t field_end(const csv_reader *reader, size_t at)
{
    bool has_quotes = opens_quote(reader, at);

    for (bool inside = false; at < reader->at; at++) {
        char byte = reader->input.window[at];

        inside ^= has_quotes && byte == '"';
        if (!inside && (byte == reader->dialect.delimiter || byte == '\n' || byte == '\r')) break;
    }
    return at;
}

io_place csv_reader_place(const csv_reader *reader, size_t field)
{
    size_t at = reader->start;

    for (; field > 0; field--, at++) {
        at = field_end(reader, at);
        if (at == reader->at || reader->input.window[at] != reader->dialect.delimiter) break;
    }
    return place_of(reader, at);
}

/* The first failure stands. */
static void fail(csv_reader *reader, io_place place, const char *cause)
{
    if (reader->failure) return;
    reader->failure = cause;
    reader->failure_place = place;
}

static bool run_out(csv_reader *reader)
{
    reader->failure = text_input_no_memory;
    return false;
}

const char *csv_reader_failure(const csv_reader *reader, io_place *place)
{
    *place = reader->failure_place;
    return reader->failure;
}

const text_input *csv_reader_input(const csv_reader *reader)
{
    return &reader->input;
}

bool csv_reader_is_plain(const csv_reader *reader)
{
    return reader->dialect.delimiter == ',' && !reader->dialect.title_lines &&
           !reader->after_return && !reader->input.marked;
}

/* ---- Reading ---- */

/* Returns false at the end of the file. */
static bool fill_window(csv_reader *reader)
{
    bool filled = text_input_read(&reader->input, reader->start);

    reader->at -= reader->start;
    reader->start = 0;
    if (!filled && reader->input.failure)
        fail(reader, place_of(reader, reader->at), reader->input.failure);
    return filled;
}

static void push_field(csv_reader *reader, char *data, size_t size)
{
    if (JIT_RESERVE(reader->fields, reader->field_capacity, reader->field_count + 1) ||
        run_out(reader))
        reader->fields[reader->field_count++] = (csv_field){data, size, false};
}

/* `text` may move, so a field's `data` only says that it has some until finish_record. */
static void add_field(void *data, size_t size, void *context)
{
    csv_reader *reader = context;

    push_field(reader, data, size);
    if (!data || !(JIT_RESERVE(reader->text, reader->text_capacity, reader->text_size + size + 1) ||
                   run_out(reader)))
        return;
    memcpy(reader->text + reader->text_size, data, size);
    reader->text_size += size;
    reader->text[reader->text_size++] = '\0';
}

static void finish_record(int terminator, void *context)
{
    csv_reader *reader = context;
    char *text = reader->text;

    (void)terminator;
    if (reader->field_count == 0) add_field(NULL, 0, reader);
    if (reader->failure) return;
    for (csv_field *field = reader->fields; field < reader->fields + reader->field_count; field++) {
        if (!field->data) continue;
        field->data = text;
        text += field->size + 1;
    }
    reader->complete = true;
}

/* Marks the finished fields that are in quotes, and gives the place where the next one starts. */
static size_t note_quotes(csv_reader *reader)
{
    size_t at = reader->start + reader->noted_bytes;

    for (; reader->noted_fields < reader->field_count; at = field_end(reader, at) + 1)
        reader->fields[reader->noted_fields++].quoted = opens_quote(reader, at);
    reader->noted_bytes = at - reader->start;
    return at;
}

/*
 * The parser has stopped at a byte. If that is a quote in the midst of a field without quotes, as
 * in `5" disk`, this takes it as text. After nothing but spaces, it might be meant to open the
 * field.
 */
static bool take_inner_quote(csv_reader *reader)
{
    size_t first = note_quotes(reader);

    while (reader->input.window[first] == ' ' || reader->input.window[first] == '\t') first++;
    if (reader->input.window[first] == '"') return false;
    csv_set_opts(&reader->parser, PARSER_OPTIONS & ~CSV_STRICT);
    if (csv_parse(&reader->parser, "\"", 1, add_field, finish_record, reader) != 1)
        return run_out(reader);
    csv_set_opts(&reader->parser, PARSER_OPTIONS);
    reader->at++;
    return true;
}

/* Gives the parser the bytes up to `end`. */
static void parse_to(csv_reader *reader, size_t end)
{
    do {
        reader->at += csv_parse(&reader->parser, reader->input.window + reader->at,
                                end - reader->at, add_field, finish_record, reader);
        if (reader->at == end) return;
        if (csv_error(&reader->parser) != CSV_EPARSE) run_out(reader);
    } while (!reader->failure && take_inner_quote(reader));
    fail(reader, place_of(reader, reader->at),
         "a stray quote: put the whole field in quotes, and double each quote inside it");
}

/* Gives the parser the rest of the line, or as much of it as the window holds. */
static void feed_line(csv_reader *reader)
{
    const char *from = reader->input.window + reader->at,
               *end = reader->input.window + reader->input.window_size;
    const char *last = from;
    bool completes_pair = reader->after_return && *from == '\n';

    while (last + 1 < end && *last != '\n' && *last != '\r') last++;
    reader->after_return = *last == '\r';
    bool in_title = reader->line <= reader->dialect.title_lines;
    reader->line += !completes_pair && (*last == '\n' || *last == '\r');
    if (in_title || (completes_pair && reader->at == reader->start)) {
        reader->start = reader->at = (size_t)(last + 1 - reader->input.window);
        reader->record_line = reader->line;
        return;
    }
    parse_to(reader, (size_t)(last + 1 - reader->input.window));
}

/* A whole line without quotes needs no parser. False for any other. */
static bool split_plain_line(csv_reader *reader)
{
    const char *from = reader->input.window + reader->at;
    const char *end = memchr(from, '\n', reader->input.window_size - reader->at);

    if (!end || reader->dialect.padded || reader->line <= reader->dialect.title_lines ||
        *from == '\n')
        return false;
    bool has_return = end[-1] == '\r';
    size_t size = (size_t)(end - from) - has_return, first = 0;
    if (!JIT_RESERVE(reader->text, reader->text_capacity, size + 1)) return run_out(reader);
    char *text = memcpy(reader->text, from, size), delimiter = reader->dialect.delimiter;

    text[size] = delimiter;
    for (size_t at = 0; at <= size; at++) {
        if (text[at] == delimiter) {
            push_field(reader, at > first ? text + first : NULL, at - first);
            text[at] = '\0';
            first = at + 1;
        } else if (text[at] == '"' || text[at] == '\r') {
            reader->field_count = 0;
            return false;
        }
    }
    /* As after the parser, the line feed of a pair is left for the next record to pass over. */
    reader->at += size + 1;
    reader->after_return = has_return;
    reader->line++;
    reader->noted_fields = reader->field_count;
    return reader->complete = true;
}

csv_outcome csv_reader_next(csv_reader *reader, csv_record *record)
{
    reader->start = reader->at;
    reader->record_line = reader->line;
    reader->field_count = reader->text_size = reader->noted_fields = reader->noted_bytes = 0;
    reader->complete = false;
    while (!reader->complete && !reader->failure) {
        if (reader->at < reader->input.window_size) {
            if (reader->at != reader->start || !split_plain_line(reader)) feed_line(reader);
        } else if (!fill_window(reader) && !reader->failure) {
            if (csv_fini(&reader->parser, add_field, finish_record, reader) == 0) break;
            fail(reader, csv_reader_place(reader, reader->field_count),
                 "this quote is never closed");
        }
    }
    if (reader->complete) note_quotes(reader);
    *record = (csv_record){reader->fields, reader->field_count};
    if (reader->failure)
        return reader->failure == text_input_no_memory ? CSV_NO_MEMORY : CSV_FAILED;
    return reader->complete ? CSV_RECORD : CSV_END;
}
