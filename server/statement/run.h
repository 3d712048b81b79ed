/* Running a compiled statement, within whatever transaction is open. */
#ifndef SERVER_STATEMENT_RUN_H
#define SERVER_STATEMENT_RUN_H

#include "server/statement/rows.h"

/* What CommandComplete says. */
typedef struct completion {
    const char *tag; /* static; NULL for an empty statement */
    uint64_t count;  /* of rows, which only some tags show */
} completion;

tenon_status run_compiled(session *self, const statement *prepared, const tenon_value *arguments,
                          row_sink *sink, completion *done);

const char *run_tag(const statement *prepared);
void run_complete(session *self, completion done);

#endif
