/* A dump, a line at a time: statements, psql's backslash lines, and the data after a `copy`. */
#include "cli/import.h"

#include "catalog/base/source.h"
#include "cli/base/progress.h"
#include "cli/base/system.h"
#include "cli/text_input.h"
#include "compiler/parse/script.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { READ_BYTES = 64 * 1024, LINES_BETWEEN_DRAWS = 4096 };

typedef struct bytes {
    char *data;
    size_t size, capacity;
} bytes;

typedef struct dump_reader {
    importer *import;
    text_input *input;
    progress bar;
    bool failed;

    bytes window; /* what is not yet read starts at `at` */
    size_t at;
    size_t line_number;
    char line_end;    /* the last byte of the first line; until then 0 */
    bool has_returns; /* the first line ends in one */

    bytes sql; /* the statement so far */
    size_t sql_line;
    sql_splitter splitter;
    arena *scratch;
    ddl_outcome outcome;
    ddl_rows rows;
    char *data_line;
} dump_reader;

static bool fail(dump_reader *self, size_t line, const char *cause)
{
    progress_clear(&self->bar);
    if (!self->failed)
        fprintf(cli_errors(), "%s:%zu: error: %s\n", self->import->path, line, cause);
    self->failed = true;
    return false;
}

/* ---- Lines ---- */

static bool fill_window(dump_reader *self)
{
    bytes *window = &self->window;

    window->size -= self->at;
    if (self->at) memmove(window->data, window->data + self->at, window->size);
    self->at = 0;
    window->data = cli_reserve(window->data, &window->capacity, window->size + READ_BYTES + 1, 1);

    size_t count = text_input_read(self->input, window->data + window->size, READ_BYTES);
    window->size += count;
    window->data[window->size] = '\0';
    if (count == 0 && text_input_failure(self->input))
        return fail(self, self->line_number + 1, text_input_failure(self->input));
    return count > 0;
}

/* The first line tells how all end, since a string may hold a return of its own. */
static void learn_line_end(dump_reader *self)
{
    const char *end;

    do end = fill_window(self) ? strpbrk(self->window.data, "\r\n") : "\n\n";
    while (!end || !end[1]);
    if (strpbrk(self->window.data, "\r\n")) end = strpbrk(self->window.data, "\r\n");
    self->has_returns = *end == '\r';
    self->line_end = self->has_returns && end[1] != '\n' ? '\r' : '\n';
}

/* The next line without its end, which may be overwritten; or NULL. */
static char *next_line(dump_reader *self)
{
    size_t size = 0;
    char *end;

    while (!(end = memchr(self->window.data + self->at + size, self->line_end,
                          self->window.size - self->at - size))) {
        size = self->window.size - self->at;
        if (fill_window(self)) continue;
        if (size == 0 || self->failed) return NULL;
        break;
    }
    char *line = self->window.data + self->at;
    if (end) size = (size_t)(end - line);
    self->at += size + (end != NULL);
    size -= self->has_returns && size > 0 && line[size - 1] == '\r';
    line[size] = '\0';
    if (++self->line_number % LINES_BETWEEN_DRAWS == 0)
        progress_show(&self->bar, text_input_offset(self->input), self->line_number);
    if (source_valid_prefix(line, size) == size) return line;
    fail(self, self->line_number, "this is not UTF-8 text: name its encoding with --encoding");
    return NULL;
}

/* Runs `work` with an empty `scratch`. */
static bool in_scratch(dump_reader *self, void (*work)(void *context))
{
    arena *outer = self->scratch;

    self->scratch = arena_create();
    if (!self->scratch || !arena_guard(self->scratch, work, self)) cli_out_of_memory();
    arena_destroy(self->scratch);
    self->scratch = outer;
    return !self->failed;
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
static ddl_cell read_field(const ddl_rows *rows, char **at, bool *is_text)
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
    return (ddl_cell){is_null ? CELL_NULL : CELL_TEXT, start};
}

static void read_data_line(void *context)
{
    dump_reader *self = context;
    size_t wanted = self->rows.columns.count, count = 0;
    ddl_cell *cells = ARENA_ARRAY(self->scratch, ddl_cell, wanted + 1);
    char *at = self->data_line;
    bool is_text = true;

    while (at && count <= wanted) cells[count++] = read_field(&self->rows, &at, &is_text);
    if (count != wanted)
        ddl_remark_loss(&self->import->schema, self->line_number,
                        "this row is left out: it has too %s fields",
                        count < wanted ? "few" : "many");
    else if (!is_text)
        ddl_remark_loss(&self->import->schema, self->line_number,
                        "this row is left out: an escape in it is not UTF-8");
    else
        self->failed |=
            !import_row(self->import, self->scratch, &self->rows, cells, self->line_number);
}

static void read_copy_data(dump_reader *self)
{
    size_t first = self->line_number;

    while ((self->data_line = next_line(self)) && strcmp(self->data_line, "\\.") != 0)
        if (self->rows.table && !in_scratch(self, read_data_line)) return;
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
    const ddl_rows *rows = &self->rows;

    self->outcome = DDL_DONE;
    if (self->sql.data[start] == ';') return;
    self->outcome = ddl_read(&self->import->schema, self->scratch, self->sql.data + start,
                             self->splitter.at - start, line, &self->rows);
    if (self->outcome == DDL_COPY) read_copy_data(self);
    for (size_t row = 0; row < rows->lines.count && !self->failed; row++)
        self->failed =
            !import_row(self->import, self->scratch, rows,
                        rows->columns.count ? rows->cells.items + row * rows->columns.count : NULL,
                        rows->lines.items[row]);
}

static void append_line(dump_reader *self, const char *line)
{
    bytes *sql = &self->sql;
    size_t size = strlen(line);

    if (sql->size == 0) self->sql_line = self->line_number;
    sql->data = cli_reserve(sql->data, &sql->capacity, sql->size + size + 2, 1);
    sql->size = (size_t)(stpcpy(stpcpy(sql->data + sql->size, line), "\n") - sql->data);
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
    bytes *sql = &self->sql;

    while (sql_split(&self->splitter, sql->data, sql->size) && in_scratch(self, read_statement)) {
        size_t end = self->splitter.at;

        if (self->outcome == DDL_INCOMPLETE) continue;
        self->sql_line += count_lines(sql->data, end);
        sql->size -= end;
        memmove(sql->data, sql->data + end, sql->size);
        self->splitter = (sql_splitter){0};
    }
}

static bool is_command_among(const char *line, const char *const *commands)
{
    size_t size = strcspn(line, " \t");

    for (; *commands; commands++)
        if (strlen(*commands) == size && strncasecmp(*commands, line, size) == 0) return true;
    return false;
}

/* Whether psql may read another file, whose tables and rows are then missing. */
static bool reads_file(const char *line)
{
    static const char *const readers[] = {
        "\\copy", "\\i", "\\ir", "\\include", "\\include_relative", NULL};

    return is_command_among(line, readers);
}

static void read_backslash_line(dump_reader *self, const char *line)
{
    static const char *const harmless[] = {"\\restrict", "\\unrestrict", "\\echo", "\\timing",
                                           NULL};
    size_t size = strcspn(line, " \t");

    if (is_command_among(line, harmless)) return;
    bool connects = size > 1 && strncmp(line, "\\connect", size) == 0;
    if (connects && self->import->schema.relations.count)
        fail(self, self->line_number, "the dump goes on to another database: dump each by itself");
    else
        (reads_file(line) ? ddl_remark_loss : ddl_remark)(&self->import->schema, self->line_number,
                                                          "left out: %s", line);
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

static void read_lines(dump_reader *self)
{
    learn_line_end(self);
    for (const char *line; !self->failed && (line = next_line(self));) {
        const char *first = line + strspn(line, " \t");

        if (is_between_statements(self) && *first == '\\') {
            read_backslash_line(self, first);
            continue;
        }
        append_line(self, line);
        read_whole_statements(self);
    }
    if (!self->failed && !is_between_statements(self)) read_rest(self);
}

/* ---- The file ---- */

/* iconv's name for the encoding that the dump sets, if it is not UTF-8; or NULL. */
static const char *declared_encoding(arena *memory, tenon_text head)
{
    static const char setting[] = "\nSET client_encoding = '";
    const char *text = arena_string(memory, head.data, head.size), *at = strcasestr(text, setting);

    if (!at) return NULL;
    at += sizeof setting - 1;
    char *name = arena_string(memory, at, strcspn(at, "'"));
    for (char *mark = name; (mark = strchr(mark, '_'));) *mark = '-';
    if (strncasecmp(name, "WIN", 3) == 0 && isdigit((unsigned char)name[3]))
        name = arena_format(memory, "CP%s", name + 3);
    return strcasecmp(name, "UTF8") != 0 && text_input_knows(name) ? name : NULL;
}

static bool check_format(dump_reader *self)
{
    tenon_text head = text_input_head(self->input);

    if (head.size >= 5 &&
        (memcmp(head.data, "PGDMP", 5) == 0 || memcmp(head.data, "toc.d", 5) == 0))
        return fail(self, 1,
                    "this is an archive, not SQL: convert it with `pg_restore -f dump.sql`");
    if (head.size >= 2 && memcmp(head.data, "\x1f\x8b", 2) == 0)
        return fail(self, 1, "this file is compressed: unpack it with gunzip");
    return true;
}

bool import_read_dump(importer *self, const char *encoding)
{
    dump_reader reader = {.import = self, .input = text_input_open(self->path)};
    struct stat about = {0};

    if (!reader.input) return cli_complain("cannot read \"%s\": %s", self->path, strerror(errno));
    stat(self->path, &about);
    reader.bar = progress_start("reading", (uint64_t)about.st_size);
    reader.bar.enabled &= about.st_size > 0;
    text_input_declare(reader.input,
                       encoding ? encoding
                                : declared_encoding(self->memory, text_input_head(reader.input)));
    if (check_format(&reader)) read_lines(&reader);
    progress_clear(&reader.bar);
    if (text_input_is_guessed(reader.input))
        ddl_remark(&self->schema, 1,
                   "the file is not UTF-8, and is read as Windows-1252; --encoding names another");
    text_input_close(reader.input);
    free(reader.window.data);
    free(reader.sql.data);
    return !reader.failed;
}
