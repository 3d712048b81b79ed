/* One CSV file's records, as rows of values for its table. */
#ifndef CLI_LOAD_ROWS_H
#define CLI_LOAD_ROWS_H

#include "cli/load_files.h"

typedef struct load_rows load_rows;

/* Why a record was refused. */
typedef struct load_fault {
    tenon_error error;
    csv_place place; /* line 0 if it has none */
    size_t field;    /* among the file's columns; past the last, the fault is the whole row's */
} load_fault;

/* Any thread. Every failure goes to `fault`; this one gives NULL. */
load_rows *load_rows_open(const load_file *file, const csv_options *options, load_fault *fault);
void load_rows_close(load_rows *self); /* NULL is ignored */

/* Passes over blank rows. After the last record, `record` has no fields. */
tenon_status load_rows_next(load_rows *self, csv_record *record);

/* Gives a value for each of the file's columns. They last as long as the record. */
tenon_status load_rows_convert(load_rows *self, const csv_record *record, tenon_value *values);

const csv_reader *load_rows_reader(const load_rows *self);

/* After the last record: says what was taken for granted about the file, by calling `notify`. */
typedef void load_notice(void *context, const char *assumption);
void load_rows_give_notices(const load_rows *self, load_notice *notify, void *context);

#endif
