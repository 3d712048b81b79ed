/* CSV files into their tables. */
#ifndef CLI_LOAD_H
#define CLI_LOAD_H

#include "cli/csv_options.h"
#include "jit/api/jit.h"

/*
 * Each path is a TABLE.csv or a folder of them. One statement loads them all, so after a failure,
 * which this prints, nothing is loaded; unless the commit itself failed, whose outcome is unknown.
 */
bool load_paths(arena *memory, tenon_jit *jit, tenon_connection *conn, const string_list *paths,
                const csv_options *options);

/* The same for a trial, whose failed statement is not printed but left in `conn`. */
bool load_quietly(arena *memory, tenon_jit *jit, tenon_connection *conn, const string_list *paths);

#endif
