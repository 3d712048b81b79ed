/* The DDL of functions and procedures. */
#ifndef COMPILER_DEFINE_ROUTINE_H
#define COMPILER_DEFINE_ROUTINE_H

#include "catalog/model/routine.h"
#include "compiler/define/definer.h"

static inline bool define_means_routine(PgQuery__ObjectType kind)
{
    return kind == OBJECT(FUNCTION) || kind == OBJECT(PROCEDURE) || kind == OBJECT(ROUTINE);
}

/* Leaves `*found` NULL, with a notice, for one that may be missing and is. */
bool define_need_routine(definer *in, const PgQuery__ObjectWithArgs *object,
                         PgQuery__ObjectType kind, bool may_be_missing, catalog_routine **found);
const char *define_describe_routine(definer *in, const catalog_routine *routine);

bool define_routine(definer *in, const PgQuery__CreateFunctionStmt *statement);
bool define_alter_routine(definer *in, const PgQuery__AlterFunctionStmt *statement);
bool define_rename_routine(definer *in, catalog_routine *routine, const char *new); /* in full */

/* The names are those of a type, a table or a view. */
void define_rename_in_signatures(definer *in, const char *old, const char *new);
bool define_signature_has(const catalog_routine *routine, const char *type);

bool define_takes_count(const catalog_routine *routine, size_t count); /* of arguments */

#endif
