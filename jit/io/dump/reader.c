/* A dump, a line at a time: statements, psql's backslash lines, and the data after a `copy`. */
#include "jit/io/dump/importer.h"

#include "catalog/base/source.h"
#include "compiler/parse/names.h"
#include "compiler/parse/script.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { LINES_BETWEEN_REPORTS = 4096 };

typedef struct dump_reader {
    importer *import;
    text_input *input;
    uint64_t total_bytes;
    bool failed;

    size_t at; /* where the next line starts in the input's window */
    size_t line_number;
    char line_end;                     /* the last byte of the first line; until then 0 */
    bool has_returns;                  /* the first line ends in one */
    const char *const *national_signs; /* for restore_ascii, or NULL */

    buffer sql; /* the statement so far */
    size_t sql_line;
    sql_splitter splitter;
    dump_outcome outcome;
    dump_rows rows;
    char *data_line;
    buffer held; /* a line that is read in pieces */
} dump_reader;

static bool fail(dump_reader *self, size_t line, const char *cause)
{
    if (cause == text_input_no_memory) arena_run_out(self->import->memory);
    if (!self->failed)
        io_fail_at(self->import->task, TENON_BAD_COPY_FILE_FORMAT, self->import->request->path,
                   (io_place){line, 0}, "%s", cause);
    self->failed = true;
    return false;
}

/* ---- Lines ---- */

static bool fill_window(dump_reader *self)
{
    bool filled = text_input_read(self->input, self->at);

    self->at = 0;
    return filled ||
           (self->input->failure && fail(self, self->line_number + 1, self->input->failure));
}

/* The first line tells how all end, since a string may hold a return of its own. */
static void learn_line_end(dump_reader *self)
{
    const char *end;

    do end = fill_window(self) ? strpbrk(self->input->window, "\r\n") : "\n\n";
    while (!end || !end[1]);
    if (strpbrk(self->input->window, "\r\n")) end = strpbrk(self->input->window, "\r\n");
    self->has_returns = *end == '\r';
    self->line_end = self->has_returns && end[1] != '\n' ? '\r' : '\n';
}

/*
 * For Shift JIS 2004 and Johab, iconv reads the bytes of `\` and `~` as national signs, where
 * PostgreSQL has ASCII. `signs` has the one for the backslash, and then any for the tilde.
 */
static size_t restore_ascii(char *line, const char *const *signs)
{
    char *to = line;

    for (const char *from = line; *from;) {
        size_t sign = 0;

        while (signs[sign] && !has_prefix(from, signs[sign])) sign++;
        *to++ = *(signs[sign] ? &"\\~"[sign] : from);
        from += signs[sign] ? strlen(signs[sign]) : 1;
    }
    *to = '\0';
    return (size_t)(to - line);
}

/* The next line without its end, which may be overwritten; or NULL. */
static char *next_line(dump_reader *self)
{
    size_t size = 0;
    char *end;

    while (!(end = memchr(self->input->window + self->at + size, self->line_end,
                          self->input->window_size - self->at - size))) {
        size = self->input->window_size - self->at;
        if (fill_window(self)) continue;
        if (size == 0 || self->failed) return NULL;
        break;
    }
    char *line = self->input->window + self->at;
    if (end) size = (size_t)(end - line);
    self->at += size + (end != NULL);
    size -= self->has_returns && size > 0 && line[size - 1] == '\r';
    line[size] = '\0';
    if (++self->line_number % LINES_BETWEEN_REPORTS == 0 && self->import->request->progress)
        self->import->request->progress(self->import->request->context, self->input->offset,
                                        self->total_bytes, self->line_number);
    if (self->national_signs && strlen(line) == size)
        size = restore_ascii(line, self->national_signs);
    if (source_valid_prefix(line, size) == size) return line;
    fail(self, self->line_number, "this is not UTF-8 text: name its encoding with --encoding");
    return NULL;
}

/* ---- The data after a `copy` ---- */

static char read_code(char **at, int base, int most)
{
    char digits[4] = "";

    for (int count = 0;
         count < most && (base == 8 ? **at >= '0' && **at <= '7' : isxdigit((unsigned char)**at));
         count++)
        digits[count] = *(*at)++;
    return (char)strtol(digits, NULL, base);
}

/* `*at` is just past a backslash. */
static char read_escape(char **at)
{
    static const char letters[] = "bfnrtv", meanings[] = "\b\f\n\r\t\v";

    if (**at >= '0' && **at <= '7') return read_code(at, 8, 3);
    char letter = *(*at)++;
    if (letter == 'x' && isxdigit((unsigned char)**at)) return read_code(at, 16, 2);
    return strchr(letters, letter) ? meanings[strchr(letters, letter) - letters] : letter;
}

/* Decodes a field in place, and moves `*at` to the next, or to NULL after the last. */
static dump_cell read_field(const dump_rows *rows, char **at, bool *is_text)
{
    char *start = *at, *from = start, *to = start;
    size_t null_size = strlen(rows->null_text);
    bool is_null = strncmp(start, rows->null_text, null_size) == 0 &&
                   (!start[null_size] || start[null_size] == rows->delimiter);
    bool escaped = false;

    while (*from && *from != rows->delimiter) {
        char byte = *from++;

        if (byte == '\\' && *from) {
            byte = read_escape(&from);
            escaped = true;
        }
        *to++ = byte;
    }
    *at = *from ? from + 1 : NULL;
    *to = '\0';
    if (escaped)
        *is_text &= source_valid_prefix(start, (size_t)(to - start)) == (size_t)(to - start);
    return (dump_cell){is_null ? CELL_NULL : CELL_TEXT, start};
}

static void read_data_line(void *context)
{
    dump_reader *self = context;
    size_t wanted = self->rows.columns.count, count = 0;
    dump_cell *cells = ARENA_ARRAY(self->import->scratch, dump_cell, wanted + 1);
    char *at = self->data_line;
    bool is_text = true;

    while (at && count <= wanted) cells[count++] = read_field(&self->rows, &at, &is_text);
    if (count != wanted)
        import_remark_loss(self->import, self->line_number,
                           "this row is left out: it has too %s fields",
                           count < wanted ? "few" : "many");
    else if (!is_text)
        import_remark_loss(self->import, self->line_number,
                           "this row is left out: an escape in it is not UTF-8");
    else
        self->failed |= !import_row(self->import, &self->rows, cells, self->line_number);
}

static void read_copy_data(dump_reader *self)
{
    size_t first = self->line_number;

    while (!self->failed && (self->data_line = next_line(self)) &&
           strcmp(self->data_line, "\\.") != 0) {
        const char *line = self->data_line;

        /* The rows have probably gained the same spaces, which cannot be told from their own. */
        if (strncmp(line, "\\.", 2) == 0 && !line[2 + strspn(line + 2, " \t")])
            fail(self, self->line_number,
                 "spaces follow this \\.: the dump's lines have been padded");
        else if (self->rows.table)
            import_in_scratch(self->import, read_data_line, self);
    }
    if (!self->data_line)
        fail(self, first, "the data of this COPY has no \\. at its end: the dump is cut short");
}

/* ---- Statements ---- */

static size_t count_lines(const char *text, size_t size)
{
    size_t count = 0;

    for (size_t at = 0; at < size; at++) count += text[at] == '\n';
    return count;
}

static void read_statement(void *context)
{
    dump_reader *self = context;
    size_t start = self->splitter.start, line = self->sql_line + count_lines(self->sql.data, start);
    const dump_rows *rows = &self->rows;

    self->outcome = DUMP_DONE;
    if (self->sql.data[start] == ';') return;
    self->outcome = import_statement(
        self->import,
        arena_string(self->import->scratch, self->sql.data + start, self->splitter.at - start),
        line, &self->rows);
    self->failed |= self->outcome == DUMP_FAILED;
    if (self->outcome == DUMP_COPY) read_copy_data(self);
    for (size_t row = 0; row < rows->lines.count && !self->failed; row++)
        self->failed =
            !import_row(self->import, rows,
                        rows->columns.count ? rows->cells.items + row * rows->columns.count : NULL,
                        rows->lines.items[row]);
}

static void append_line(dump_reader *self, const char *line)
{
    if (self->sql.size == 0) self->sql_line = self->line_number;
    buffer_append(&self->sql, line, strlen(line));
    buffer_append(&self->sql, "\n", 1);
}

/* Whether there is nothing so far but blanks and closed comments, which it then forgets. */
static bool is_between_statements(dump_reader *self)
{
    if (self->splitter.started || self->splitter.comment_depth) return false;
    self->sql.size = 0;
    self->splitter = (sql_splitter){0};
    return true;
}

static void read_whole_statements(dump_reader *self)
{
    buffer *sql = &self->sql;

    while (!self->failed && sql_split(&self->splitter, sql->data, sql->size)) {
        import_in_scratch(self->import, read_statement, self);
        size_t end = self->splitter.at;

        if (self->outcome == DUMP_INCOMPLETE) continue;
        self->sql_line += count_lines(sql->data, end);
        sql->size -= end;
        memmove(sql->data, sql->data + end, sql->size);
        self->splitter = (sql_splitter){0};
    }
}

static void read_backslash_line(dump_reader *self, const char *line)
{
    static const char harmless[] = " restrict unrestrict echo timing ";
    /* These read another file, whose tables and rows are then missing. */
    static const char readers[] = " copy i ir include include_relative ";
    size_t size = strcspn(line, " \t");
    const char *command = sql_fold(self->import->memory, line + 1, size - 1);

    if (has_word(harmless, command, size - 1)) return;
    bool connects = size > 1 && strncmp(line, "\\connect", size) == 0;
    if (connects && self->import->objects.count)
        fail(self, self->line_number, "the dump goes on to another database: dump each by itself");
    else
        (has_word(readers, command, size - 1) ? import_remark_loss : import_remark)(
            self->import, self->line_number, "left out: %s", line);
}

/* The last statement needs no semicolon, but must be whole. */
static void read_rest(dump_reader *self)
{
    size_t line = self->sql_line + count_lines(self->sql.data, self->splitter.start);

    append_line(self, ";");
    read_whole_statements(self);
    if (!is_between_statements(self))
        fail(self, line,
             "this statement does not end: the dump is cut short, or a quote is not closed");
}

/*
 * Without `standard_conforming_strings`, each ordinary string becomes an escape string. The line is
 * read up to each quote, which then opens a string if the splitter is outside everything.
 */
static void read_escaping_line(dump_reader *self, const char *line)
{
    self->held.size = 0;
    buffer_append(&self->held, line, strlen(line));
    if (self->sql.size == 0) self->sql_line = self->line_number;
    for (line = buffer_string(&self->held); strchr(line, '\'') && !self->failed; line++) {
        size_t size = strcspn(line, "'");

        buffer_append(&self->sql, line, size);
        line += size;
        read_whole_statements(self);
        bool opens = self->import->backslash_escapes && self->splitter.state == 0 &&
                     self->splitter.at == self->sql.size;

        buffer_printf(&self->sql, "%s'", opens ? "E" : "");
    }
    append_line(self, line);
}

static void read_lines(dump_reader *self)
{
    learn_line_end(self);
    for (const char *line; !self->failed && (line = next_line(self));) {
        const char *first = line + strspn(line, " \t");

        if (is_between_statements(self) && *first == '\\') {
            read_backslash_line(self, first);
            continue;
        }
        if (self->import->backslash_escapes || strcasestr(line, "standard_conforming_strings"))
            read_escaping_line(self, line);
        else
            append_line(self, line);
        read_whole_statements(self);
    }
    if (!self->failed && !is_between_statements(self)) read_rest(self);
}

/* ---- The file ---- */

/* PostgreSQL's names that iconv lacks or takes for something else, such as a set with no `\`. */
static const char *const encodings[][2] = {
    {"SJIS", "CP932"},         {"SHIFT_JIS_2004", "SHIFT_JISX0213"},
    {"EUC_JP", "EUC-JP-MS"},   {"EUC_JIS_2004", "EUC-JISX0213"},
    {"LATIN7", "ISO-8859-13"}, {"LATIN8", "ISO-8859-14"},
};

/* iconv's name for the encoding that the dump sets, if it is not UTF-8; or NULL. */
static const char *declared_encoding(arena *memory, const text_input *input)
{
    static const char setting[] = "\nSET client_encoding = '";
    const char *text = arena_format(memory, "\n%.*s", (int)input->size, input->raw),
               *at = strcasestr(text, setting);

    if (!at) return NULL;
    at += sizeof setting - 1;
    char *name = arena_string(memory, at, strcspn(at, "'"));
    for (size_t i = 0; i < COUNT_OF(encodings); i++)
        if (strcasecmp(name, encodings[i][0]) == 0) return encodings[i][1];
    for (char *mark = name; (mark = strchr(mark, '_'));) *mark = '-';
    if (strncasecmp(name, "WIN", 3) == 0 && isdigit((unsigned char)name[3]))
        name = arena_format(memory, "CP%s", name + 3);
    return strcasecmp(name, "UTF8") != 0 && text_input_knows(name) ? name : NULL;
}

static const char *const *national_signs_of(const char *encoding)
{
    static const char *const japanese[] = {"\u00A5", "\u203E", NULL}, *const korean[] = {"\u20A9",
                                                                                         NULL};

    return !strcmp(encoding, "SHIFT_JISX0213") ? japanese
           : !strcasecmp(encoding, "JOHAB")    ? korean
                                               : NULL;
}

static bool check_format(dump_reader *self)
{
    const char *head = self->input->raw;

    if (strncmp(head, "PGDMP", 5) == 0 || strncmp(head, "toc.d", 5) == 0)
        return fail(self, 1,
                    "this is an archive, not SQL: convert it with `pg_restore -f dump.sql`");
    if (strncmp(head, "\x1f\x8b", 2) == 0)
        return fail(self, 1, "this file is compressed: unpack it with gunzip");
    return true;
}

bool import_read_dump(importer *self)
{
    const char *path = self->request->path, *encoding = self->request->encoding;
    dump_reader reader = {self, .sql.memory = self->memory, .held.memory = self->memory};
    struct stat about;

    reader.input = self->input = ARENA_NEW(self->memory, text_input);
    if (!text_input_open(reader.input, path)) return io_cannot(self->task, "read", path);
    if (stat(path, &about) == 0) reader.total_bytes = (uint64_t)about.st_size;
    if (!encoding) {
        encoding = declared_encoding(self->memory, reader.input);
        reader.national_signs = national_signs_of(encoding ? encoding : "");
    }
    text_input_declare(reader.input, encoding);
    if (check_format(&reader)) read_lines(&reader);
    if (self->request->progress) self->request->progress(self->request->context, 0, 0, 0);
    if (reader.input->state == TEXT_GUESSED)
        import_remark(
            self, 1,
            "the file is not UTF-8, and is read as Windows-1252; --encoding names another");
    return !reader.failed;
}
