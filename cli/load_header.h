/* A CSV file's header: where it is, what parts its fields, and which column each names. */
#ifndef CLI_LOAD_HEADER_H
#define CLI_LOAD_HEADER_H

#include "cli/load_files.h"

/* Fills in `file`, which has its path and table. It prints any mistake that it finds. */
bool load_header_read(arena *memory, const csv_options *options, load_file *file);

/* The one of `names` that is `written`, or failing that the only one that differs from it just in
 * case, spaces, hyphens and underscores; else names->count. */
size_t load_match_name(const string_list *names, const char *written);

#endif
