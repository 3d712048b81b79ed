/* The roles and ACLs of a version, and how they follow a change of it. */
#ifndef JIT_SCHEMA_ACCESS_H
#define JIT_SCHEMA_ACCESS_H

#include "catalog/access/draft.h"
#include "jit/schema/edit.h"

typedef struct version_access {
    access_source source; /* first, so that a pointer to it is one to this */
    const jit_version *version;
} version_access;

version_access version_access_of(const jit_version *version);

#define VERSION_ACCESS(version) (&(version_access[]) { version_access_of(version) } -> source)

/*
 * Gives the objects that the edits make their owners, has ACLs follow those that are renamed or
 * dropped, and then adds an edit for each change of the draft.
 */
void access_add_edits(access_draft *draft, const jit_version *base, schema_edits *edits);

/* ---- consent.c ---- */

/* Reports the first edit that the draft's role may not make. `bound` is the catalog of the edits.
 */
bool access_consents(const access_draft *draft, const schema_edits *edits, const sql_schema *bound,
                     diagnostics *found);

#endif
