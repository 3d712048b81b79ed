/* A CSV file, a record at a time, with the place of each field. */
#ifndef JIT_IO_CSV_READER_H
#define JIT_IO_CSV_READER_H

#include "jit/io/base/task.h"
#include "jit/io/base/text_input.h"

typedef struct csv_reader csv_reader;

typedef struct csv_field {
    char *data; /* ends in a NUL, and may be overwritten; NULL if empty and without quotes */
    size_t size;
    bool quoted;
} csv_field;

/* It lasts until the reader's next. A blank line is one field without data. */
typedef struct csv_record {
    const csv_field *fields;
    size_t count;
} csv_record;

typedef enum csv_outcome { CSV_RECORD, CSV_END, CSV_FAILED, CSV_NO_MEMORY } csv_outcome;

typedef struct csv_dialect {
    const char *encoding; /* NULL leaves it to the file */
    char delimiter;
    size_t title_lines; /* to pass over */
    bool padded;        /* spaces round a field, outside its quotes, are no part of it */
} csv_dialect;

bool csv_can_delimit(char byte);
bool csv_field_is_blank(csv_field field); /* it has nothing but spaces */

csv_reader *csv_reader_open(const char *path, csv_dialect dialect); /* NULL with errno */
void csv_reader_close(csv_reader *reader);                          /* NULL is ignored */

csv_outcome csv_reader_next(csv_reader *reader, csv_record *record);

/* After CSV_FAILED: the cause, and its place. */
const char *csv_reader_failure(const csv_reader *reader, io_place *place);

/* Where a field of the latest record starts; past the last field, where the record ends. */
io_place csv_reader_place(const csv_reader *reader, size_t field);

const text_input *csv_reader_input(const csv_reader *reader);

/* Whether the file is, up to the latest record's end, in the dialect that Tenon writes. */
bool csv_reader_is_plain(const csv_reader *reader);

#endif
