/* Which files a load reads, and the table and columns of each. */
#ifndef CLI_LOAD_FILES_H
#define CLI_LOAD_FILES_H

#include "cli/csv_options.h"
#include "cli/csv_reader.h"
#include "compiler/compiler.h"

typedef struct load_file {
    const char *path;
    uint64_t size;
    compiler_load_target target; /* its columns are in the header's order */
    csv_dialect dialect;
    size_list fields;   /* the places in a record of those columns */
    size_list skipped;  /* of those that --skip-column names */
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

/* Lists the folders and reads the headers. It prints every mistake that it finds. */
bool load_files_find(load_files *files, arena *memory, const catalog *model,
                     const string_list *paths, const csv_options *options);

/* Writes `path:line:column: error: ` and a line, and returns false. */
bool load_complain(const char *path, csv_place place, const char *format, ...) PRINTF_LIKE(3, 4);

/* Writes a hint if `name` misspells one of `known`, and returns false. */
bool load_suggest(arena *memory, const char *name, const string_list *known);

#endif
