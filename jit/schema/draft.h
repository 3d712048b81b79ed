/* DDL to edits. The statement is applied to a *draft*: a catalog of what it may concern. */
#ifndef JIT_SCHEMA_DRAFT_H
#define JIT_SCHEMA_DRAFT_H

#include "compiler/define/define.h"
#include "jit/schema/edit.h"

/* In the arena of `found`, which also gets the notices. It leaves `edits` empty after a mistake. */
void draft_statement(const jit_version *base, const sql_text *sql, const define_session *session,
                     schema_edits *edits, define_outcome *outcome, diagnostics *found);

#endif
