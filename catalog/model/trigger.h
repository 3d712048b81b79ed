/* Triggers, each of which is part of the declaration of a table or a plain view. */
#ifndef CATALOG_MODEL_TRIGGER_H
#define CATALOG_MODEL_TRIGGER_H

#include "catalog/model/catalog.h"

enum { CATALOG_MAX_TRIGGERS = 1000 }; /* of one table or view */

typedef enum catalog_moment { MOMENT_BEFORE, MOMENT_AFTER, MOMENT_INSTEAD } catalog_moment;

/* In the order in which PostgreSQL prints them. */
typedef enum catalog_event {
    EVENT_INSERT,
    EVENT_DELETE,
    EVENT_UPDATE,
    EVENT_TRUNCATE,
    EVENT_KINDS,
} catalog_event;

/* Under which session_replication_role a trigger fires. */
typedef enum catalog_enabling {
    ENABLED_ORIGIN, /* any but `replica` */
    ENABLED_NEVER,
    ENABLED_REPLICA,
    ENABLED_ALWAYS,
} catalog_enabling;

struct catalog_trigger {
    catalog_name name;
    catalog_moment moment;
    bool events[EVENT_KINDS];
    catalog_key_parts columns; /* of `update of`; only their names are set */
    bool for_each_row;
    sql_text when;
    const char *old_table, *new_table; /* the names of its transition tables, or NULL */
    catalog_name function;             /* a catalog name */
    string_list arguments;
    bool is_constraint;
    catalog_timing timing; /* only a constraint trigger can be deferrable */
    catalog_enabling enabled;
    const char *comment;
};

/* As the DSL spells them, each up to a NULL. */
extern const char *const catalog_moments[], *const catalog_events[], *const catalog_enablings[];

/* Reports what no trigger may be. `table` is NULL for a trigger of a view. */
bool catalog_check_trigger(const catalog *model, const catalog_table *table,
                           const catalog_trigger *trigger, diagnostics *found);

/* The same for all that `owner` has, which it also sorts into the order in which they fire. */
void catalog_check_triggers(catalog *model, const catalog_name *owner, const catalog_table *table,
                            const catalog_triggers *triggers, diagnostics *found);

/* How the text that goes into a trigger's definition is to be spelt. */
typedef struct trigger_spelling {
    const char *(*word)(arena *memory, const char *name);
    const char *(*string)(arena *memory, const char *text);
    const char *relation, *function, *when; /* the last may be NULL */
} trigger_spelling;

/* Its `create trigger`, in the words of pg_get_triggerdef. */
const char *catalog_trigger_definition(arena *memory, const catalog_trigger *trigger,
                                       trigger_spelling spelling);

#endif
