/*
 * The header is the line, among the first few, in which some delimiter parts the most names of
 * columns. What stands above it is a title, unless it is as full as a row.
 */
#include "cli/load_header.h"

#include "cli/base/system.h"
#include "cli/csv_value.h"

#include <errno.h>
#include <string.h>
#include <wchar.h>
#include <wctype.h>

enum { MOST_TITLE_LINES = 32 };

typedef struct header_search {
    arena *memory;
    load_file *file;
    const csv_options *options;
    string_list names; /* of the table's columns */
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

static bool is_among(const string_list *names, csv_field field)
{
    return load_match_name(names, field.data ? field.data : "") < names->count;
}

/* ---- Finding the header ---- */

static size_t count_filled(const csv_record *record)
{
    size_t count = 0;

    for (size_t i = 0; i < record->count; i++) count += !csv_field_is_blank(record->fields[i]);
    return count;
}

/* Counts the fields of the first record that name columns, and those that are not blank. */
static size_t count_names(const header_search *self, csv_dialect dialect, size_t *filled)
{
    csv_reader *reader = csv_reader_open(self->file->path, dialect);
    csv_record record = {0};
    size_t named = 0;

    if (reader && csv_reader_next(reader, &record) != CSV_RECORD) record.count = 0;
    for (size_t i = 0; i < record.count; i++)
        named += is_among(&self->names, record.fields[i]) ||
                 (is_among(&self->options->skipped_columns, record.fields[i]) &&
                  !csv_field_is_blank(record.fields[i]));
    *filled = count_filled(&record);
    csv_reader_close(reader);
    return named;
}

/* Where no line names a column, the mistake is shown in the first that has anything. */
static csv_dialect find_header(const header_search *self)
{
    const csv_options *options = self->options;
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
            return load_complain(self->file->path, (csv_place){above.title_lines + 1, 1},
                                 "this looks like a row, but the header is below it, on line %zu",
                                 self->file->dialect.title_lines + 1);
    }
    return true;
}

/* ---- Reading it ---- */

static bool refuse_name(const header_search *self, const char *name, csv_place place)
{
    load_complain(self->file->path, place,
                  "table \"%s\" has no column \"%s\"; to leave it out, give --skip-column %s",
                  self->file->target.table->name.text, name, cli_shell_word(self->memory, name));
    return load_suggest(self->memory, name, &self->names);
}

static bool add_field(const header_search *self, csv_field field, size_t place_in_record,
                      csv_place place)
{
    load_file *file = self->file;
    size_t column = load_match_name(&self->names, field.data ? field.data : "");
    bool is_unnamed = column == self->names.count && csv_field_is_blank(field);

    if (!is_unnamed) file->least_width = place_in_record + 1;
    if (is_among(&self->options->skipped_columns, field)) {
        LIST_PUSH(self->memory, file->skipped, place_in_record);
        return true;
    }
    if (is_unnamed) {
        if (place_in_record == file->label_count)
            file->label_count++;
        else
            LIST_PUSH(self->memory, file->unnamed, place_in_record);
        return true;
    }
    if (column == self->names.count) return refuse_name(self, field.data, place);
    LIST_EACH (earlier, file->target.columns)
        if (earlier == column)
            return load_complain(file->path, place, "column \"%s\" is named twice",
                                 self->names.items[column]);
    LIST_PUSH(self->memory, file->target.columns, column);
    LIST_PUSH(self->memory, file->fields, place_in_record);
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

/* By the first row that tells. A space before a quote fails to parse. */
static bool are_rows_padded(csv_reader *reader)
{
    csv_outcome outcome;
    csv_record record;

    while ((outcome = csv_reader_next(reader, &record)) == CSV_RECORD)
        if (padding_votes(&record)) return padding_votes(&record) > 0;
    return outcome == CSV_FAILED;
}

static bool names_have_spaces(const header_search *self)
{
    LIST_EACH (name, self->names)
        if (*name == ' ') return true;
    return false;
}

static bool read_fields(const header_search *self, csv_reader *reader)
{
    load_file *file = self->file;
    csv_place place = {1, 1};
    csv_record record;
    csv_outcome outcome = csv_reader_next(reader, &record);

    if (outcome == CSV_FAILED) {
        const char *cause = csv_reader_failure(reader, &place);

        return load_complain(file->path, place, "%s", cause);
    }
    for (size_t i = 0; outcome == CSV_RECORD && i < record.count; i++)
        if (!add_field(self, record.fields[i], i, csv_reader_place(reader, i))) return false;
    if (file->fields.count == 0)
        return load_complain(file->path, place, "the file has no header to name its columns");

    file->width = record.count;
    file->quotes_all = record.fields[0].quoted && !strpbrk(record.fields[0].data, ",\"\r\n");
    file->is_plain = csv_reader_is_plain(reader) && !file->unnamed.count && !file->label_count;
    if (!file->dialect.padded && padding_votes(&record) > 0 && !names_have_spaces(self))
        file->dialect.padded = are_rows_padded(reader);
    return check_title(self, file->fields.count + file->skipped.count);
}

bool load_header_read(arena *memory, const csv_options *options, load_file *file)
{
    header_search self = {memory, file, options, {0}};

    LIST_EACH (column, file->target.table->columns)
        LIST_PUSH(memory, self.names, column->name.text);
    file->dialect = find_header(&self);

    csv_reader *reader = csv_reader_open(file->path, file->dialect);
    if (!reader) return cli_complain("cannot load \"%s\": %s", file->path, strerror(errno));
    bool named = read_fields(&self, reader);
    csv_reader_close(reader);
    return named;
}
