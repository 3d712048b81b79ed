/*
 * A file is read once, unless one of its values is ambiguous. Then a second reader surveys the
 * whole file, for values that show how their column is spelt, and that value is tried again.
 */
#include "jit/io/csv/load.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

/* Opens a reader and skips the header. A failure in the header shows at the next record. */
static csv_reader *open_at_rows(const load_file *file, tenon_error *error)
{
    csv_reader *reader = csv_reader_open(file->path, file->dialect);
    csv_record header;

    if (reader)
        csv_reader_next(reader, &header);
    else
        tenon_error_set(error, errno == ENOMEM ? TENON_OUT_OF_MEMORY : TENON_IO_ERROR,
                        "could not read \"%s\": %s", file->path, strerror(errno));
    return reader;
}

tenon_status load_rows_open(load_rows *self, const load_file *file)
{
    *self = (load_rows){
        self->options, self->columns, file,
        .spelling = {self->options, self->spelling.zones, .delimiter = file->dialect.delimiter}};
    LIST_EACH (place, file->fields) {
        data_type type = load_column(file, place_at)->type;

        self->columns[place_at] = (csv_column){type, .type = jit_type(type)};
        self->can_shift |= place + 1 < file->width &&
                           (type_is_text(type) || type_is_float(type) || type_has_scale(type));
    }
    LIST_EACH (place, file->skipped) self->can_shift |= place + 1 < file->width;
    self->reader = open_at_rows(file, &self->error);
    return self->error.status;
}

/* Records where `self->error` arose: a place in the record, and a column or SIZE_MAX. */
static tenon_status refuse(load_rows *self, size_t place, size_t field)
{
    self->place = csv_reader_place(self->reader, place);
    self->field = field;
    return self->error.status;
}

/* ---- Records ---- */

static bool are_blank(const csv_record *record, size_t first, size_t end)
{
    for (size_t i = first; i < end && i < record->count; i++)
        if (!csv_field_is_blank(record->fields[i])) return false;
    return true;
}

/* Whether blank fields could be the values of a row. */
static bool could_be_row(const load_file *file, const csv_record *record)
{
    if (record->count != file->width) return false;
    LIST_EACH (place, file->fields) {
        const catalog_column *column = load_column(file, place_at);

        if (column->not_null && (!record->fields[place].data || !type_is_bytes(column->type)))
            return false;
    }
    return true;
}

/* A dump writes a row of nulls just as a spreadsheet writes an empty row. */
static tenon_status judge_blank(load_rows *self, const csv_record *record, bool *skipped)
{
    tenon_jit_blank_rows said = self->options->blank_rows;

    *skipped = said == TENON_JIT_BLANKS_SKIP || !could_be_row(self->file, record);
    if (*skipped || said == TENON_JIT_BLANKS_NULL || self->file->is_plain) return TENON_OK;
    tenon_error_set(&self->error, TENON_BAD_COPY_FILE_FORMAT,
                    "this is ambiguous: it may be a blank row or a row of nulls");
    csv_value_hint(&self->error, "give --blank-rows skip or --blank-rows null");
    return refuse(self, 0, SIZE_MAX);
}

tenon_status load_rows_next(load_rows *self, csv_record *record)
{
    for (bool skipped = true; skipped;) {
        csv_outcome outcome = csv_reader_next(self->reader, record);

        if (outcome == CSV_NO_MEMORY) return jit_out_of_memory(&self->error);
        if (outcome == CSV_FAILED) {
            self->field = SIZE_MAX;
            return tenon_error_set(&self->error, TENON_BAD_COPY_FILE_FORMAT, "%s",
                                   csv_reader_failure(self->reader, &self->place));
        }
        if (outcome == CSV_END) record->count = 0;
        if (outcome == CSV_END || !are_blank(record, 0, record->count)) break;
        TENON_TRY(judge_blank(self, record, &skipped));
    }
    return TENON_OK;
}

/* A header may end in a delimiter that the rows lack, and rows in one that the header lacks. */
static bool has_fitting_width(const load_file *file, const csv_record *record)
{
    return record->count >= file->least_width && are_blank(record, file->width, record->count);
}

static tenon_status refuse_width(load_rows *self, const csv_record *record)
{
    const load_file *file = self->file;

    tenon_error_set(&self->error, TENON_BAD_COPY_FILE_FORMAT,
                    "the row has %zu field%s, but the header has %zu", record->count,
                    record->count == 1 ? "" : "s", file->width);
    if (file->width == 1)
        csv_value_hint(&self->error, "if its comma is part of the value, give --delimiter ';'");
    return refuse(self, file->width, file->width > file->fields.count ? SIZE_MAX : record->count);
}

/* Among rows that do not end in a delimiter, `7,Smith, Ann,` is more likely a name without quotes.
 */
static tenon_status check_surplus(load_rows *self, const csv_record *record)
{
    *(record->count > self->file->width ? &self->had_surplus : &self->had_exact) = true;
    if (!self->had_surplus || !self->had_exact || !self->can_shift) return TENON_OK;
    tenon_error_set(&self->error, TENON_BAD_COPY_FILE_FORMAT,
                    "the row has %zu fields and the header has %zu, but earlier rows have %s",
                    record->count, self->file->width,
                    record->count > self->file->width ? "no extra one" : "an extra one");
    csv_value_hint(&self->error,
                   "put quotes round a value that holds the delimiter, or end every row alike");
    return refuse(self, self->file->width, SIZE_MAX);
}

static tenon_status check_shape(load_rows *self, const csv_record *record)
{
    if (!has_fitting_width(self->file, record)) return refuse_width(self, record);
    TENON_TRY(check_surplus(self, record));
    LIST_EACH (place, self->file->unnamed) {
        if (are_blank(record, place, place + 1)) continue;
        tenon_error_set(&self->error, TENON_BAD_COPY_FILE_FORMAT,
                        "the header names no column for this field");
        csv_value_hint(&self->error, "to leave it out, give --skip-column ''");
        return refuse(self, place, SIZE_MAX);
    }
    self->had_labels |= !are_blank(record, 0, self->file->label_count);
    return TENON_OK;
}

/* ---- Values ---- */

/* It ignores malformed records, which the load itself will come to. */
static tenon_status survey(load_rows *self)
{
    csv_reader *reader = open_at_rows(self->file, &self->error);
    csv_outcome outcome;
    csv_record record;

    if (!reader) return self->error.status;
    while ((outcome = csv_reader_next(reader, &record)) == CSV_RECORD) {
        if (!has_fitting_width(self->file, &record)) continue;
        LIST_EACH (place, self->file->fields)
            csv_value_survey(&self->spelling, &self->columns[place_at], record.fields[place]);
    }
    csv_reader_close(reader);
    self->spelling.is_surveyed = true;
    return outcome == CSV_NO_MEMORY ? jit_out_of_memory(&self->error) : TENON_OK;
}

static tenon_status read_value(load_rows *self, size_t number, csv_field field, tenon_value *value)
{
    csv_column *column = &self->columns[number];
    tenon_status status = csv_value_read(&self->spelling, column, field, value, &self->error);

    if (!self->spelling.wants_survey || self->spelling.is_surveyed) return status;
    TENON_TRY(survey(self));
    field.size = strlen(field.data); /* its padding has been cut off */
    return csv_value_read(&self->spelling, column, field, value, &self->error);
}

static tenon_status convert_field(load_rows *self, size_t number, csv_field field,
                                  tenon_value *value)
{
    const char *null_text = self->options->null_text;

    TENON_TRY(read_value(self, number, field, value));
    if (load_column(self->file, number)->not_null)
        return value->null ? tenon_error_set(
                                 &self->error, TENON_NOT_NULL_VIOLATION,
                                 "an empty field is null, which violates the not-null constraint")
                           : TENON_OK;
    self->had_null |= value->null && !field.quoted;
    if (value->null || !field.quoted) return TENON_OK;
    self->had_empty_text |= field.size == 0;
    self->had_quoted_null |= null_text && strcmp(field.data, null_text) == 0;
    return TENON_OK;
}

tenon_status load_rows_convert(load_rows *self, const csv_record *record, tenon_value *values)
{
    TENON_TRY(check_shape(self, record));
    LIST_EACH (place, self->file->fields)
        if (convert_field(self, place_at, record->fields[place], &values[place_at]) != TENON_OK)
            return refuse(self, place, place_at);
    return TENON_OK;
}

/* ---- Notices ---- */

static void notify(const load_rows *self, const char *assumption)
{
    char message[PATH_MAX + 128];

    snprintf(message, sizeof message, "\"%s\" %s", self->file->path, assumption);
    if (self->options->notice) self->options->notice(self->options->context, message);
}

void load_rows_give_notices(const load_rows *self)
{
    const load_file *file = self->file;
    char header[64];

    snprintf(header, sizeof header, "is read from its header, on line %zu",
             file->dialect.title_lines + 1);
    if (file->dialect.title_lines > 0) notify(self, header);
    if (file->dialect.padded) notify(self, "is read without the spaces round its fields");
    if (self->had_labels)
        notify(self, file->label_count == 1
                         ? "is read without its first column, which has no name"
                         : "is read without its first columns, which have no names");
    if (csv_reader_input(self->reader)->state == TEXT_GUESSED)
        notify(self, "is not UTF-8, and is read as Windows-1252; --encoding names another");
    if (file->quotes_all && self->had_empty_text && !self->options->null_text)
        notify(self, "has \"\" read as empty text; if it stands for null, give --null ''");
    if (file->quotes_all && self->had_quoted_null && !self->had_null)
        notify(self, "has the word for null in quotes, where it is read as text");
}
