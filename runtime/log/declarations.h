/* The declarations that a database stores. To the runtime they are only texts with names. */
#ifndef RUNTIME_LOG_DECLARATIONS_H
#define RUNTIME_LOG_DECLARATIONS_H

#include "runtime/log/folder.h"

#include <tenon/schema.h>

/* In order of name. Each owns one block, which starts at its name. All zero is empty. */
typedef struct declaration_set {
    tenon_declaration *items;
    size_t count, capacity;
} declaration_set;

const tenon_declaration *declarations_find(const declaration_set *set, const char *name);

/* Adds a copy, in the place of any of that name. False, with nothing changed, without memory. */
bool declarations_put(declaration_set *set, const tenon_declaration *declared);
void declarations_remove(declaration_set *set, const char *name);
void declarations_free(declaration_set *set);

bool declarations_agree(const tenon_declaration *a, const tenon_declaration *b);

/* After this, declarations_apply cannot fail for those changes. False without memory. */
bool declarations_reserve(declaration_set *set, const declaration_set *changes);

/* Takes the changes, and leaves them empty. One without a source drops its namesake. */
void declarations_apply(declaration_set *set, declaration_set *changes);

/* Their sources, but for roles and grants, as one string to free. NULL without memory. */
char *declarations_join_sources(const declaration_set *set);

/* ---- schema.c ---- */

/* Fails with a list of how the lines of the program's description differ from the stored ones. */
tenon_status schema_compare(const tenon_program *program, const char *path,
                            const declaration_set *stored, tenon_error *error);

#endif
