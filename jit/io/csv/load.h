/* What the files behind tenon_jit_load_csv share. */
#ifndef JIT_IO_CSV_LOAD_H
#define JIT_IO_CSV_LOAD_H

#include "jit/io/csv/value.h"

typedef struct load_file {
    const char *path;
    uint64_t size;
    compiler_load_target target; /* its columns are in the header's order */
    csv_dialect dialect;
    size_list fields;   /* the places in a record of those columns */
    size_list skipped;  /* of those that the options skip */
    size_list unnamed;  /* of those without a name, which must be empty */
    size_t label_count; /* of the columns without a name at the start, which label the rows */
    size_t width;       /* the header's fields, of all those kinds */
    size_t least_width; /* up to the last that has a name */
    bool is_plain;      /* `tenon dump` could have written its header */
    bool quotes_all;    /* even its header, so that it may have no way to write a null */
} load_file;

typedef LIST(load_file) load_files;

static inline const catalog_column *load_column(const load_file *file, size_t field)
{
    return file->target.table->columns.items[file->target.columns.items[field]];
}

/* ---- load_files.c: which files a load reads, and the table of each ---- */

/* The search for a load's files. The caller sets the first three members; the rest are zero. */
typedef struct load_finder {
    io_task *task;
    const catalog *model;
    const tenon_jit_csv_options *options;
    load_files files;

    /* What it holds while it allocates in the task's arena. */
    csv_reader *reader;
    struct dirent **entries;
    int entry_count;

    const char *folder; /* of the latest file… */
    bool is_dump;       /* …and whether loading it fires no triggers */
} load_finder;

/* Adds a file, or those in a folder, and reads their headers. It reports each file's mistake. */
bool load_files_add(load_finder *self, const char *path);

/* Releases what the search holds, if it was cut short by a lack of memory. */
void load_files_release(load_finder *self);

/* ---- load_header.c: where a file's header is, and which column each field names ---- */

/* Fills in `file`, which has its path and table. It may leave `finder->reader` open. */
bool load_header_read(load_finder *finder, load_file *file);

/* The one of `names` that is `written`, or failing that the only one that differs from it just in
 * case, spaces, hyphens and underscores; else names->count. */
size_t load_match_name(const string_list *names, const char *written);

/* Adds a hint to the report if `name` misspells one of `known`, and returns false. */
bool load_suggest(io_task *task, const char *name, const string_list *known);

/* ---- load_rows.c: one file's records, as rows of values for its table ---- */

/* It may serve one file after another, on any thread. The caller sets the first two members. */
typedef struct load_rows {
    const tenon_jit_csv_options *options;
    csv_column *columns; /* room for those of the widest file */
    const load_file *file;
    csv_reader *reader; /* the caller closes it */

    /* Why a record was refused. */
    tenon_error error;
    io_place place; /* line 0 if it has none */
    size_t field;   /* among the file's columns; past the last, the fault is the whole row's */

    csv_spelling spelling;
    bool can_shift;              /* a delimiter within a value would move the values after it */
    bool had_surplus, had_exact; /* rows with more fields than the header, and others */
    bool had_empty_text, had_quoted_null; /* `""`, and the word for null in quotes, read as text */
    bool had_labels, had_null;
} load_rows;

tenon_status load_rows_open(load_rows *self, const load_file *file);

/* Passes over blank rows. After the last record, `record` has no fields. */
tenon_status load_rows_next(load_rows *self, csv_record *record);

/* Gives a value for each of the file's columns. They last as long as the record. */
tenon_status load_rows_convert(load_rows *self, const csv_record *record, tenon_value *values);

/* After the last record: tells the options' `notice` what was assumed about the file. */
void load_rows_give_notices(const load_rows *self);

#endif
