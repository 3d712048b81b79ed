/* Running any statement: by the engine, or here if it concerns what only a server has. */
#ifndef SERVER_STATEMENT_COMMANDS_H
#define SERVER_STATEMENT_COMMANDS_H

#include "server/statement/portal.h"

/* The statement whose columns the rows of `prepared` have just now, or NULL if it gives none. */
statement *commands_row_source(session *self, statement *prepared);

/* The formats in which a Query gets those rows. */
wire_formats commands_usual_formats(session *self, const statement *prepared);

/* It does not run `copy`. */
tenon_status commands_run(session *self, statement *prepared, const tenon_value *arguments,
                          row_sink *sink, completion *done);

/* ---- cursor.c ---- */

tenon_status commands_declare(session *self, const statement *declare,
                              const tenon_value *arguments);
tenon_status commands_fetch(session *self, const sql_command *fetch, row_sink *sink,
                            uint64_t *count);
tenon_status commands_close(session *self, const char *name); /* NULL for all */

/* For `where current of`, as a tenon_host's `read_cursor`. */
tenon_status commands_read_current(session *self, const char *name, host_origin column,
                                   tenon_text *value);

/* ---- prepare.c ---- */

tenon_status commands_prepare(session *self, const sql_command *prepare);
tenon_status commands_execute(session *self, const sql_command *execute, row_sink *sink,
                              completion *done);
tenon_status commands_deallocate(session *self, const char *name); /* NULL for all */

#endif
