/* `alter table`, but for its renames. */
#include "compiler/define/definer.h"

#include "catalog/model/sequence.h"

#include <string.h>

static bool cascades(const PgQuery__AlterTableCmd *change)
{
    return change->behavior == PG_QUERY__DROP_BEHAVIOR__DROP_CASCADE;
}

static bool refuse_column(definer *in, const char *sqlstate, const catalog_column *column,
                          const char *reason)
{
    return define_error(in, -1, sqlstate, "column \"%s\" %s", column->name.text, reason);
}

/* ---- Columns ---- */

static bool add_column(definer *in, catalog_table *table, const PgQuery__AlterTableCmd *change)
{
    const PgQuery__ColumnDef *definition = change->def->column_def;
    define_subject added = {SUBJECT_NEW_COLUMN, definition->colname, .table = table};

    if (DEFINE_FIND(table->columns, added.name))
        return change->missing_ok || define_column(in, table, definition);
    return define_rewrite_uses(in, added) && define_column(in, table, definition) &&
           define_column_items(in, table, definition, false) &&
           define_column_items(in, table, definition, true);
}

/* A serial that loses its default keeps its sequence, as a declared one that it owns. */
static void release_serial(definer *in, const catalog_table *table, catalog_column *column)
{
    define_pin_identity(in, table, column);
    catalog_sequence *sequence = arena_copy(in->memory, &column->sequence, sizeof *sequence);

    sequence->name.text = catalog_identity_name(in->memory, table, column);
    sequence->kind = column->type.kind;
    sequence->owner_table = table->name;
    sequence->owner_column = column->name;
    DEFINE_PUSH(in, in->model->sequences, sequence);
    column->identity = false;
    column->not_null = true;
    column->sequence = (catalog_sequence){0};
}

static bool set_default(definer *in, const catalog_table *table, catalog_column *column,
                        const parse_node *value)
{
    if (column->always || column->rowversion)
        return refuse_column(in, "42601", column, "is an identity column");
    if (column->generated.text) return refuse_column(in, "42601", column, "is a generated column");
    if (column->identity) release_serial(in, table, column);
    column->default_value = value ? define_default(in, value, -1) : (sql_text){0};
    return true;
}

static bool drop_not_null(definer *in, const catalog_table *table, catalog_column *column)
{
    LIST_EACH (index, table->indexes)
        if (index->kind == INDEX_PRIMARY && catalog_has_part(&index->parts, column->name.text))
            return refuse_column(in, "42P16", column, "is in a primary key");
    if (column->identity) return refuse_column(in, "42601", column, "is an identity column");
    column->not_null = false;
    return true;
}

static bool add_identity(definer *in, const catalog_table *table, catalog_column *column,
                         const PgQuery__Constraint *identity)
{
    if (column->identity || column->default_value.text || column->generated.text)
        return refuse_column(in, "55000", column, "already has a default or an identity");
    return define_identity(in, table, column, identity);
}

static bool set_identity(definer *in, catalog_column *column, const PgQuery__List *options)
{
    for (size_t i = 0; i < options->n_items; i++) {
        const PgQuery__DefElem *option = options->items[i]->def_elem;

        if (!strcmp(option->defname, "generated"))
            column->always = option->arg->integer->ival == 'a';
    }
    return define_sequence_options(in, options->items, options->n_items, &column->sequence);
}

/* `using` concerns only the rows, so it is left to whoever has those. */
static bool retype(definer *in, const catalog_table *table, catalog_column *column,
                   const PgQuery__ColumnDef *definition)
{
    define_uses uses =
        define_find_uses(in, (define_subject){SUBJECT_COLUMN, column->name.text, .table = table});
    const PgQuery__CollateClause *collation = definition->coll_clause;
    catalog_column typed = {0};

    if (!define_column_type(in, definition->type_name, &typed) ||
        (collation &&
         !define_collation(in, collation->collname, collation->n_collname, collation->location)))
        return false;
    if (typed.identity)
        return define_error(in, definition->type_name->location, "42704",
                            "a serial is not a type that a column can change to");
    if (column->identity && !type_is_integer(typed.type))
        return refuse_column(in, "22023", column, "is an identity, and must be an integer");
    LIST_EACH (use, uses)
        if (use.kind == USE_VIEW || use.kind == USE_GENERATED)
            return define_error(in, -1, "0A000",
                                "cannot alter the type of column \"%s\", which %s uses",
                                column->name.text, define_describe_use(in, &use));
    column->type = typed.type;
    column->type_name = typed.type_name;
    column->domain = NULL;
    return true;
}

static bool alter_column(definer *in, catalog_table *table, const PgQuery__AlterTableCmd *change)
{
    if (change->subtype == ALTER(DropColumn) && change->missing_ok &&
        !DEFINE_FIND(table->columns, change->name))
        return true;
    catalog_column *column = define_need_column(in, table, change->name);

    if (!column) return false;
    DEFINE_KEEP(in, *column);
    switch (change->subtype) {
    case ALTER(DropColumn): return define_drop_column(in, table, column, cascades(change));
    case ALTER(AlterColumnType): return retype(in, table, column, change->def->column_def);
    case ALTER(ColumnDefault): return set_default(in, table, column, change->def);
    case ALTER(SetNotNull): column->not_null = true; return true;
    case ALTER(DropNotNull): return drop_not_null(in, table, column);
    case ALTER(AddIdentity): return add_identity(in, table, column, change->def->constraint);
    case ALTER(DropExpression):
        if (!column->generated.text)
            return change->missing_ok || refuse_column(in, "55000", column, "is not generated");
        column->generated = (sql_text){0};
        return true;
    default:
        if (!column->identity)
            return change->missing_ok || refuse_column(in, "55000", column, "is not an identity");
        return change->subtype == ALTER(SetIdentity) ? set_identity(in, column, change->def->list)
                                                     : define_drop_identity(in, table, column);
    }
}

/* ---- Constraints ---- */

static bool need_constraint(definer *in, const catalog_table *table, const char *name)
{
    return define_find_item(table, name) ||
           define_error(in, -1, "42704", "constraint \"%s\" of relation \"%s\" does not exist",
                        name, table->name.text);
}

static bool alter_constraint(definer *in, const catalog_table *table,
                             const PgQuery__Constraint *given)
{
    catalog_foreign_key *key = DEFINE_FIND(table->foreign_keys, given->conname);

    if (!key)
        return need_constraint(in, table, given->conname) &&
               define_error(in, -1, "42809", "constraint \"%s\" is not a foreign key",
                            given->conname);
    DEFINE_SET(in, key->timing,
               (catalog_timing){.deferrable = given->deferrable, .deferred = given->initdeferred});
    return true;
}

/* ---- The statement ---- */

/* These only tune PostgreSQL's storage, or concern what a schema's SQL has no use for. */
static bool has_no_effect(PgQuery__AlterTableType change)
{
    switch (change) {
    case ALTER(ChangeOwner):
    case ALTER(SetStatistics):
    case ALTER(SetStorage):
    case ALTER(SetCompression):
    case ALTER(SetOptions):
    case ALTER(ResetOptions):
    case ALTER(SetRelOptions):
    case ALTER(ResetRelOptions):
    case ALTER(SetLogged):
    case ALTER(ClusterOn):
    case ALTER(DropCluster):
    case ALTER(ReplicaIdentity): return true;
    default: return false;
    }
}

static bool alter(definer *in, catalog_table *table, const PgQuery__AlterTableCmd *change)
{
    switch (change->subtype) {
    case ALTER(AddConstraint): return define_constraint(in, table, NULL, change->def->constraint);
    case ALTER(AlterConstraint): return alter_constraint(in, table, change->def->constraint);
    case ALTER(ValidateConstraint): return need_constraint(in, table, change->name);
    case ALTER(DropConstraint):
        if (change->missing_ok && !define_find_item(table, change->name)) return true;
        return need_constraint(in, table, change->name) &&
               define_drop_constraint(in, table, change);
    case ALTER(AddColumn): return add_column(in, table, change);
    case ALTER(DropColumn):
    case ALTER(AlterColumnType):
    case ALTER(ColumnDefault):
    case ALTER(SetNotNull):
    case ALTER(DropNotNull):
    case ALTER(DropExpression):
    case ALTER(AddIdentity):
    case ALTER(SetIdentity):
    case ALTER(DropIdentity): return alter_column(in, table, change);
    default: return define_refuse(in, -1, "this form of ALTER TABLE");
    }
}

/* As in PostgreSQL, what a statement drops goes first, and its constraints come last. */
typedef enum alter_pass { PASS_DROP, PASS_COLUMN, PASS_REST, PASS_COUNT } alter_pass;

static alter_pass pass_of(const PgQuery__AlterTableCmd *change)
{
    switch (change->subtype) {
    case ALTER(DropColumn):
    case ALTER(DropConstraint):
    case ALTER(DropNotNull):
    case ALTER(DropIdentity):
    case ALTER(DropExpression): return PASS_DROP;
    case ALTER(ColumnDefault): return change->def ? PASS_REST : PASS_DROP;
    case ALTER(AlterColumnType):
    case ALTER(AddColumn): return PASS_COLUMN;
    default: return PASS_REST;
    }
}

bool define_alter_table(definer *in, const PgQuery__AlterTableStmt *statement)
{
    define_relation found;

    if (!define_need_relation(in, statement->relation, RELATION_NONE, statement->missing_ok,
                              &found))
        return false;
    if (!found.kind) return true;
    if (found.kind == RELATION_TABLE) {
        in->sql.postgresql_rules = found.table->postgresql_rules;
        define_name_items(in, found.table);
    }
    for (alter_pass pass = 0; pass < PASS_COUNT; pass++)
        for (size_t i = 0; i < statement->n_cmds; i++) {
            const PgQuery__AlterTableCmd *change = statement->cmds[i]->alter_table_cmd;

            if (pass_of(change) != pass || has_no_effect(change->subtype)) continue;
            if (!define_check_kind(in, found, statement->relation->relname, RELATION_TABLE) ||
                !alter(in, found.table, change))
                return false;
            define_name_items(in, found.table);
        }
    return true;
}
