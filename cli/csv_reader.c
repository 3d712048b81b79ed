/*
 * libcsv pushes fields and knows no places. It is fed a line at a time here, so that records can be
 * pulled, and the latest one's bytes stay in the window, so that a place can be worked out when an
 * error needs one. Nor does libcsv say which fields had quotes, so that is read from the window
 * too.
 */
#include "cli/csv_reader.h"

#include "cli/base/system.h"

#include <csv.h>
#include <stdlib.h>
#include <string.h>

enum { READ_BYTES = 64 * 1024 };
enum { PARSER_OPTIONS = CSV_STRICT | CSV_STRICT_FINI | CSV_REPALL_NL | CSV_EMPTY_IS_NULL };

struct csv_reader {
    text_input *input;
    csv_dialect dialect;
    struct csv_parser parser;

    char *window; /* [start, at) is what the parser has had of the record; then comes [at, size) */
    size_t start, at, size, capacity;
    size_t line, record_line;
    bool after_return;

    csv_field *fields;
    size_t field_count, field_capacity;
    size_t noted_fields, noted_bytes; /* what note_quotes has passed of the record */
    char *text;                       /* the fields' data, each with its NUL */
    size_t text_size, text_capacity;
    bool complete;

    const char *failure;
    csv_place failure_place;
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

/* DOS ends a text file with Control-Z. */
bool csv_field_is_blank(csv_field field)
{
    return !field.data || strspn(field.data, " \t\x1a") == field.size;
}

csv_reader *csv_reader_open(const char *path, csv_dialect dialect)
{
    text_input *input = text_input_open(path);

    if (!input) return NULL;
    text_input_declare(input, dialect.encoding);
    csv_reader *reader = cli_allocate(1, sizeof *reader);
    reader->input = input;
    reader->dialect = dialect;
    reader->line = reader->record_line = 1;
    csv_init(&reader->parser, PARSER_OPTIONS);
    csv_set_space_func(&reader->parser, dialect.padded ? is_space : is_never_space);
    csv_set_delim(&reader->parser, (unsigned char)dialect.delimiter);
    csv_set_blk_size(&reader->parser, READ_BYTES);
    return reader;
}

void csv_reader_close(csv_reader *reader)
{
    if (!reader) return;
    text_input_close(reader->input);
    csv_free(&reader->parser);
    free(reader->window);
    free(reader->fields);
    free(reader->text);
    free(reader);
}

/* ---- Places ---- */

static csv_place place_of(const csv_reader *reader, size_t offset)
{
    csv_place place = {reader->record_line, 1};

    for (size_t at = reader->start; at < offset; at++) {
        char byte = reader->window[at];

        if (byte == '\n' && at > reader->start && reader->window[at - 1] == '\r') continue;
        if (byte == '\n' || byte == '\r')
            place = (csv_place){place.line + 1, 1};
        else
            place.column += (byte & 0xc0) != 0x80;
    }
    return place;
}

/* Whether the field that starts at `at` is in quotes. */
static bool opens_quote(const csv_reader *reader, size_t at)
{
    while (reader->dialect.padded && at < reader->at && reader->window[at] == ' ') at++;
    return at < reader->at && reader->window[at] == '"';
}

/* Where that field's delimiter or line end is; failing those, where the parser is. */
static size_t field_end(const csv_reader *reader, size_t at)
{
    bool has_quotes = opens_quote(reader, at);

    for (bool inside = false; at < reader->at; at++) {
        char byte = reader->window[at];

        inside ^= has_quotes && byte == '"';
        if (!inside && (byte == reader->dialect.delimiter || byte == '\n' || byte == '\r')) break;
    }
    return at;
}

csv_place csv_reader_place(const csv_reader *reader, size_t field)
{
    size_t at = reader->start;

    for (; field > 0; field--, at++) {
        at = field_end(reader, at);
        if (at == reader->at || reader->window[at] != reader->dialect.delimiter) break;
    }
    return place_of(reader, at);
}

static void fail(csv_reader *reader, csv_place place, const char *cause)
{
    reader->failure = cause;
    reader->failure_place = place;
}

const char *csv_reader_failure(const csv_reader *reader, csv_place *place)
{
    *place = reader->failure_place;
    return reader->failure;
}

const text_input *csv_reader_input(const csv_reader *reader)
{
    return reader->input;
}

bool csv_reader_is_plain(const csv_reader *reader)
{
    return reader->dialect.delimiter == ',' && !reader->dialect.title_lines &&
           !reader->after_return && !text_input_is_marked(reader->input);
}

/* ---- Reading ---- */

/* Returns false at the end of the file. */
static bool fill_window(csv_reader *reader)
{
    reader->size -= reader->start;
    reader->at -= reader->start;
    if (reader->start) memmove(reader->window, reader->window + reader->start, reader->size);
    reader->start = 0;
    reader->window = cli_reserve(reader->window, &reader->capacity, reader->size + READ_BYTES, 1);

    size_t count = text_input_read(reader->input, reader->window + reader->size, READ_BYTES);
    const char *failure = text_input_failure(reader->input);
    if (count == 0 && failure) fail(reader, place_of(reader, reader->at), failure);
    reader->size += count;
    return count > 0;
}

static void push_field(csv_reader *reader, char *data, size_t size)
{
    if (reader->field_count == reader->field_capacity)
        reader->fields = cli_reserve(reader->fields, &reader->field_capacity,
                                     reader->field_count + 1, sizeof *reader->fields);
    reader->fields[reader->field_count++] = (csv_field){data, size, false};
}

/* `text` may move, so a field's `data` only says that it has some until finish_record. */
static void add_field(void *data, size_t size, void *context)
{
    csv_reader *reader = context;

    push_field(reader, data, size);
    if (!data) return;
    if (reader->text_size + size >= reader->text_capacity)
        reader->text =
            cli_reserve(reader->text, &reader->text_capacity, reader->text_size + size + 1, 1);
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

    while (reader->window[first] == ' ' || reader->window[first] == '\t') first++;
    if (reader->window[first] == '"') return false;
    csv_set_opts(&reader->parser, PARSER_OPTIONS & ~CSV_STRICT);
    if (csv_parse(&reader->parser, "\"", 1, add_field, finish_record, reader) != 1)
        cli_out_of_memory();
    csv_set_opts(&reader->parser, PARSER_OPTIONS);
    reader->at++;
    return true;
}

/* Gives the parser the bytes up to `end`. */
static void parse_to(csv_reader *reader, size_t end)
{
    do {
        reader->at += csv_parse(&reader->parser, reader->window + reader->at, end - reader->at,
                                add_field, finish_record, reader);
        if (reader->at == end) return;
        if (csv_error(&reader->parser) != CSV_EPARSE) cli_out_of_memory();
    } while (take_inner_quote(reader));
    fail(reader, place_of(reader, reader->at),
         "a stray quote: put the whole field in quotes, and double each quote inside it");
}

/* Gives the parser the rest of the line, or as much of it as the window holds. */
static void feed_line(csv_reader *reader)
{
    const char *from = reader->window + reader->at, *end = reader->window + reader->size;
    const char *last = from;
    bool completes_pair = reader->after_return && *from == '\n';

    while (last + 1 < end && *last != '\n' && *last != '\r') last++;
    reader->after_return = *last == '\r';
    bool in_title = reader->line <= reader->dialect.title_lines;
    reader->line += !completes_pair && (*last == '\n' || *last == '\r');
    if (in_title || (completes_pair && reader->at == reader->start)) {
        reader->start = reader->at = (size_t)(last + 1 - reader->window);
        reader->record_line = reader->line;
        return;
    }
    parse_to(reader, (size_t)(last + 1 - reader->window));
}

/* A whole line without quotes needs no parser. False for any other. */
static bool split_plain_line(csv_reader *reader)
{
    const char *from = reader->window + reader->at;
    const char *end = memchr(from, '\n', reader->size - reader->at);

    if (!end || reader->dialect.padded || reader->line <= reader->dialect.title_lines ||
        *from == '\n')
        return false;
    bool has_return = end[-1] == '\r';
    size_t size = (size_t)(end - from) - has_return, first = 0;
    if (size >= reader->text_capacity)
        reader->text = cli_reserve(reader->text, &reader->text_capacity, size + 1, 1);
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
        if (reader->at < reader->size) {
            if (reader->at != reader->start || !split_plain_line(reader)) feed_line(reader);
        } else if (!fill_window(reader) && !reader->failure) {
            if (csv_fini(&reader->parser, add_field, finish_record, reader) == 0) break;
            fail(reader, csv_reader_place(reader, reader->field_count),
                 "this quote is never closed");
        }
    }
    if (reader->complete) note_quotes(reader);
    *record = (csv_record){reader->fields, reader->field_count};
    return reader->failure ? CSV_FAILED : reader->complete ? CSV_RECORD : CSV_END;
}
