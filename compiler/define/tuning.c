/* What only tunes PostgreSQL is checked as far as its names go, and then has no effect. */
#include "compiler/define/definer.h"

#include <string.h>

/* ---- Storage ---- */

bool define_storage(definer *in, parse_node *const *options, size_t count, const char *tablespace,
                    const char *method)
{
    if (*method && strcmp(method, "heap") != 0)
        return define_error(in, -1, "42704", "access method \"%s\" does not exist", method);
    for (size_t i = 0; i < count; i++)
        if (!define_tuning(
                in, arena_format(in->memory, "parameter \"%s\"", options[i]->def_elem->defname)))
            return false;
    return !*tablespace || define_tuning(in, "a tablespace");
}

/* ---- alter table ---- */

const char *define_tuning_name(PgQuery__AlterTableType change)
{
    switch (change) {
    case ALTER(ChangeOwner): return "OWNER TO";
    case ALTER(SetStatistics): return "SET STATISTICS";
    case ALTER(SetStorage): return "SET STORAGE";
    case ALTER(SetCompression): return "SET COMPRESSION";
    case ALTER(SetOptions):
    case ALTER(SetRelOptions): return "setting a parameter";
    case ALTER(ResetOptions):
    case ALTER(ResetRelOptions): return "resetting a parameter";
    case ALTER(SetLogged): return "SET LOGGED";
    case ALTER(SetUnLogged): return "SET UNLOGGED";
    case ALTER(SetTableSpace): return "a tablespace";
    case ALTER(SetAccessMethod): return "SET ACCESS METHOD";
    case ALTER(ClusterOn):
    case ALTER(DropCluster): return "CLUSTER";
    case ALTER(DropOids): return "SET WITHOUT OIDS";
    case ALTER(ReplicaIdentity): return "REPLICA IDENTITY";
    case ALTER(DisableRowSecurity):
    case ALTER(NoForceRowSecurity): return "turning row security off";
    default: return NULL;
    }
}

bool define_tune(definer *in, define_relation found, const PgQuery__AlterTableCmd *change)
{
    PgQuery__AlterTableType kind = change->subtype;
    bool names_column = kind >= ALTER(SetStatistics) && kind <= ALTER(SetCompression);

    if (names_column && found.kind == RELATION_TABLE && *change->name &&
        !define_need_column(in, found.table, change->name))
        return false;
    if (found.kind == RELATION_PLAIN_VIEW &&
        (kind == ALTER(SetRelOptions) || kind == ALTER(ResetRelOptions)))
        return define_view_options(in, found.view, change->def->list->items,
                                   change->def->list->n_items, kind == ALTER(ResetRelOptions));
    if (kind == ALTER(SetRelOptions))
        return define_storage(in, change->def->list->items, change->def->list->n_items, "", "");
    return define_tuning(in, define_tuning_name(kind));
}

/* ---- Extensions ---- */

/* The first two add only operator classes, for indexes that are not built. */
bool define_is_built_in_extension(const char *name)
{
    return is_word_in(
        name, " btree_gin pg_stat_statements btree_gist citext pgcrypto plpgsql uuid-ossp ");
}

bool define_extension(definer *in, const PgQuery__CreateExtensionStmt *statement)
{
    const char *what = arena_format(in->memory, "extension \"%s\"", statement->extname);

    if (define_is_built_in_extension(statement->extname))
        return define_notice(in, "00000", "%s is built in, skipping", what);
    if (in->is_live) return define_refuse(in, -1, what);
    define_ignore(in, -1, what);
    return true;
}

/* ---- Maintenance ---- */

static bool check_relation(definer *in, const PgQuery__RangeVar *range, parse_node *const *columns,
                           size_t count)
{
    define_relation found;

    if (!range) return true;
    if (!strcmp(range->schemaname, CATALOG_SYSTEM) ||
        !strcmp(range->schemaname, CATALOG_INFORMATION) || has_prefix(range->relname, "pg_"))
        return true;
    if (!define_need_relation(in, range, RELATION_NONE, false, &found)) return false;
    for (size_t i = 0; found.kind == RELATION_TABLE && i < count; i++)
        if (!define_need_column(in, found.table, columns[i]->string->sval)) return false;
    return true;
}

bool define_maintenance(definer *in, const parse_node *statement)
{
    for (size_t i = 0; NODE_IS(statement, VACUUM_STMT) && i < statement->vacuum_stmt->n_rels; i++) {
        const PgQuery__VacuumRelation *named = statement->vacuum_stmt->rels[i]->vacuum_relation;

        if (!check_relation(in, named->relation, named->va_cols, named->n_va_cols)) return false;
    }
    return check_relation(in,
                          NODE_IS(statement, REINDEX_STMT)   ? statement->reindex_stmt->relation
                          : NODE_IS(statement, CLUSTER_STMT) ? statement->cluster_stmt->relation
                                                             : NULL,
                          NULL, 0) &&
           define_tuning(in, define_classify(in->memory, in->sql.text, in->sql.size).tag);
}
