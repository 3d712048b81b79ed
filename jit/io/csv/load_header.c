/*
 * The header is the line, among the first few, in which some delimiter parts the most names of
 * columns. What stands above it is a title, unless it is as full as a row.
 */
#include "jit/io/csv/load.h"

#include <errno.h>
#include <string.h>
#include <wchar.h>
#include <wctype.h>

enum { MOST_TITLE_LINES = 32 };

typedef struct header_search {
    load_finder *finder;
    io_task *task;
    load_file *file;
    string_list names;   /* of the table's columns */
    string_list skipped; /* the names that the options skip */
} header_search;

/* ---- Names ---- */

static wint_t next_significant(const char **text)
{
    for (size_t space; (space = csv_space_size(*text)) || **text == '_' || **text == '-';)
        *text += space ? space : 1;
    if (!**text) return 0;

    wchar_t character;
    size_t size = mbrtowc(&character, *text, strlen(*text), &(mbstate_t){0});
    if (size > 4) return (unsigned char)*(*text)++;
    *text += size;
    return towlower((wint_t)character);
}

static bool are_alike(const char *a, const char *b)
{
    for (wint_t character; (character = next_significant(&a)) == next_significant(&b);)
        if (!character) return true;
    return false;
}

size_t load_match_name(const string_list *names, const char *written)
{
    size_t match = names->count, matches = 0;

    LIST_EACH (name, *names)
        if (strcmp(name, written) == 0) return name_at;
    LIST_EACH (name, *names)
        if (are_alike(name, written) && ++matches) match = name_at;
    return matches == 1 ? match : names->count;
}

bool load_suggest(io_task *task, const char *name, const string_list *known)
{
    const char *closest = diagnostic_closest(name, known);

    if (closest) io_say(task, "hint: did you mean \"%s\"?\n", closest);
    return false;
}

static bool is_among(const string_list *names, csv_field field)
{
    return load_match_name(names, field.data ? field.data : "") < names->count;
}

/* ---- Finding the header ---- */

/* Starts the finder's reader again. A lack of memory must not pass for a wrong dialect. */
static bool reopen(const header_search *self, csv_dialect dialect)
{
    csv_reader_close(self->finder->reader);
    self->finder->reader = csv_reader_open(self->file->path, dialect);
    if (!self->finder->reader && errno == ENOMEM) arena_run_out(self->task->memory);
    return self->finder->reader;
}

static csv_outcome next_record(const header_search *self, csv_record *record)
{
    csv_outcome outcome = csv_reader_next(self->finder->reader, record);

    if (outcome == CSV_NO_MEMORY) arena_run_out(self->task->memory);
    return outcome;
}

/* Counts the fields of the first record that name columns, and those that are not blank. */
static size_t count_names(const header_search *self, csv_dialect dialect, size_t *filled)
{
    csv_record record;
    size_t named = 0;

    *filled = 0;
    if (!reopen(self, dialect) || next_record(self, &record) != CSV_RECORD) return 0;
    for (const csv_field *field = record.fields; field < record.fields + record.count; field++) {
        bool is_filled = !csv_field_is_blank(*field);

        named += is_among(&self->names, *field) || (is_filled && is_among(&self->skipped, *field));
        *filled += is_filled;
    }
    return named;
}

/* Where no line names a column, the mistake is shown in the first that has anything. */
static csv_dialect find_header(const header_search *self)
{
    const tenon_jit_csv_options *options = self->finder->options;
    const char *delimiters = options->delimiter ? (char[]){options->delimiter, '\0'} : ",;\t|";
    csv_dialect best = {options->encoding, .delimiter = *delimiters}, tried = best;
    size_t best_score = 0, filled;

    for (; tried.title_lines <= MOST_TITLE_LINES; tried.title_lines++)
        for (size_t i = 0; i < 2 * strlen(delimiters); i++) {
            tried.delimiter = delimiters[i / 2];
            tried.padded = i % 2;
            size_t named = count_names(self, tried, &filled);
            size_t score = 2 * named + (filled > 0);

            if (named == filled && (named > 1 || named == self->names.count)) return tried;
            if (score > best_score) best = tried, best_score = score;
        }
    return best;
}

static bool check_title(const header_search *self, size_t header_fields)
{
    csv_dialect above = self->file->dialect;
    size_t filled;

    while (header_fields > 1 && above.title_lines-- > 0) {
        count_names(self, above, &filled);
        if (filled >= header_fields)
            return io_fail_at(self->task, TENON_BAD_COPY_FILE_FORMAT, self->file->path,
                              (io_place){above.title_lines + 1, 1},
                              "this looks like a row, but the header is below it, on line %zu",
                              self->file->dialect.title_lines + 1);
    }
    return true;
}

/* ---- Reading it ---- */

/* The hint has the name as one word of a shell's command line, since the user may paste it. */
static bool refuse_name(const header_search *self, const char *name, io_place place)
{
    buffer word = {.memory = self->task->memory};

    for (const char *at = name; *at; at++) buffer_printf(&word, *at == '\'' ? "'\\%c'" : "%c", *at);
    io_fail_at(self->task, TENON_UNDEFINED_COLUMN, self->file->path, place,
               "table \"%s\" has no column \"%s\"; to leave it out, give --skip-column '%s'",
               self->file->target.table->name.text, name, buffer_string(&word));
    return load_suggest(self->task, name, &self->names);
}

static bool add_field(const header_search *self, csv_field field, size_t place_in_record,
                      io_place place)
{
    load_file *file = self->file;
    size_t column = load_match_name(&self->names, field.data ? field.data : "");
    bool is_unnamed = column == self->names.count && csv_field_is_blank(field);

    if (!is_unnamed) file->least_width = place_in_record + 1;
    if (is_among(&self->skipped, field) ||
        (column < self->names.count && file->target.table->columns.items[column]->generated.text)) {
        LIST_PUSH(self->task->memory, file->skipped, place_in_record);
        return true;
    }
    if (is_unnamed) {
        if (place_in_record == file->label_count)
            file->label_count++;
        else
            LIST_PUSH(self->task->memory, file->unnamed, place_in_record);
        return true;
    }
    if (column == self->names.count) return refuse_name(self, field.data, place);
    if (LIST_HAS(file->target.columns, column))
        return io_fail_at(self->task, TENON_DUPLICATE_COLUMN, file->path, place,
                          "column \"%s\" is named twice", self->names.items[column]);
    LIST_PUSH(self->task->memory, file->target.columns, column);
    LIST_PUSH(self->task->memory, file->fields, place_in_record);
    return true;
}

/* Above 0 if a space follows most delimiters, as in `1, Ann, 2024-01-31`; 0 if nothing tells. */
static long padding_votes(const csv_record *record)
{
    long votes = 0;

    for (size_t i = 1; i < record->count; i++)
        if (record->fields[i].data && !record->fields[i].quoted)
            votes += *record->fields[i].data == ' ' ? 1 : -1;
    return votes;
}

/* The first row that shows either way decides. A space before a quote fails to parse, so a failure
 * counts as padding. */
static bool are_rows_padded(const header_search *self)
{
    csv_outcome outcome;
    csv_record record;

    while ((outcome = next_record(self, &record)) == CSV_RECORD)
        if (padding_votes(&record)) return padding_votes(&record) > 0;
    return outcome == CSV_FAILED;
}

static bool names_have_spaces(const header_search *self)
{
    LIST_EACH (name, self->names)
        if (*name == ' ') return true;
    return false;
}

static bool read_fields(const header_search *self)
{
    const csv_reader *reader = self->finder->reader;
    load_file *file = self->file;
    io_place place = {1, 1};
    csv_record record;
    csv_outcome outcome = next_record(self, &record);

    if (outcome == CSV_FAILED) {
        const char *cause = csv_reader_failure(reader, &place);

        return io_fail_at(self->task, TENON_BAD_COPY_FILE_FORMAT, file->path, place, "%s", cause);
    }
    for (size_t i = 0; outcome == CSV_RECORD && i < record.count; i++)
        if (!add_field(self, record.fields[i], i, csv_reader_place(reader, i))) return false;
    if (file->fields.count == 0)
        return io_fail_at(self->task, TENON_BAD_COPY_FILE_FORMAT, file->path, place,
                          "the file has no header to name its columns");

    file->width = record.count;
    file->quotes_all = record.fields[0].quoted && !strpbrk(record.fields[0].data, ",\"\r\n");
    file->is_plain = csv_reader_is_plain(reader) && !file->unnamed.count && !file->label_count;
    if (!file->dialect.padded && padding_votes(&record) > 0 && !names_have_spaces(self))
        file->dialect.padded = are_rows_padded(self);
    return check_title(self, file->fields.count + file->skipped.count);
}

bool load_header_read(load_finder *finder, load_file *file)
{
    header_search self = {finder, finder->task, file, {0}, {0}};

    LIST_EACH (column, file->target.table->columns)
        LIST_PUSH(self.task->memory, self.names, column->name.text);
    for (size_t i = 0; i < finder->options->skipped_column_count; i++)
        LIST_PUSH(self.task->memory, self.skipped, finder->options->skipped_columns[i]);
    file->dialect = find_header(&self);
    return reopen(&self, file->dialect) ? read_fields(&self)
                                        : io_cannot(self.task, "load", file->path);
}
