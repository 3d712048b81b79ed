/* The DDL of triggers. */
#ifndef COMPILER_DEFINE_TRIGGER_H
#define COMPILER_DEFINE_TRIGGER_H

#include "catalog/model/trigger.h"
#include "compiler/define/definer.h"

/* A trigger, with the table or the plain view that has it. */
typedef struct define_placed_trigger {
    catalog_trigger *trigger;
    catalog_triggers *list;
    const catalog_name *owner;
    catalog_table *table; /* NULL for a view */
} define_placed_trigger;

typedef LIST(define_placed_trigger) define_placed_triggers;

define_placed_triggers define_triggers_calling(definer *in, const catalog_routine *function);
const char *define_describe_trigger(definer *in, define_placed_trigger placed);

/* By the path of `name on relation`. Leaves the trigger NULL if it may be missing, and is. */
bool define_need_trigger(definer *in, const PgQuery__List *path, bool may_be_missing,
                         define_placed_trigger *found);

bool define_trigger(definer *in, const PgQuery__CreateTrigStmt *statement);
bool define_drop_trigger(definer *in, const PgQuery__DropStmt *statement);
bool define_rename_trigger(definer *in, const PgQuery__RenameStmt *statement);

bool define_is_enabling(PgQuery__AlterTableType change); /* or disabling, of triggers */
bool define_enable_triggers(definer *in, catalog_table *table,
                            const PgQuery__AlterTableCmd *change);

#endif
