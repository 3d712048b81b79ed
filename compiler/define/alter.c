/* `alter table`, but for its renames. */
#include "compiler/define/definer.h"

#include "catalog/model/sequence.h"
#include "compiler/define/trigger.h"

#include <string.h>
#include <strings.h>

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
        return define_skip_or_fail(in, change->missing_ok, "42701",
                                   "column \"%s\" of relation \"%s\" already exists", added.name,
                                   CATALOG_BARE(table));
    return define_rewrite_uses(in, added) && define_column(in, table, definition) &&
           define_column_items(in, table, definition, false) &&
           define_column_items(in, table, definition, true);
}

/* An import's serial is an identity. If it loses its default, it keeps its sequence. */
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
    if (column->identity && (column->always || !in->is_lenient))
        return refuse_column(in, "42601", column, "is an identity column");
    if (column->generated.text) return refuse_column(in, "42601", column, "is a generated column");
    if (column->identity) release_serial(in, table, column);
    /* Existing rows get the default that the column was added with. */
    if (in->is_live && !column->id.is_given && !column->fill.text)
        column->fill =
            column->default_value.text ? column->default_value : define_computed(&in->sql, "null");
    column->default_value =
        value ? define_expression(in, TOKEN(DEFAULT), value, -1) : (sql_text){0};
    return true;
}

static bool drop_not_null(definer *in, const catalog_table *table, catalog_column *column)
{
    if (column->identity) return refuse_column(in, "42601", column, "is an identity column");
    LIST_EACH (index, table->indexes)
        if (index->kind == INDEX_PRIMARY && catalog_has_part(&index->parts, column->name.text))
            return refuse_column(in, "42P16", column, "is in a primary key");
    column->not_null = false;
    return true;
}

static bool add_identity(definer *in, const catalog_table *table, catalog_column *column,
                         const PgQuery__Constraint *identity)
{
    if (in->is_live && (!type_is_integer(column->type) || column->domain))
        return refuse_column(in, "22023", column, "must be an integer to get an identity");
    if (in->is_live && !column->not_null)
        return refuse_column(in, "55000", column, "must be NOT NULL before it gets an identity");
    if (column->default_value.text && strcasecmp(column->default_value.text, "null") == 0)
        column->default_value = (sql_text){0};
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
    return define_alter_counting(in, options->items, options->n_items, &column->sequence, column);
}

/* Migration tools write `using c::type` even where the values stay as they are. */
static bool keeps_values(definer *in, const parse_node *value, const catalog_column *column,
                         const catalog_column *typed)
{
    if (NODE_IS(value, TYPE_CAST)) {
        definer quiet = *in;
        catalog_column cast = {0};
        data_type old = column->type, new = typed->type;
        bool is_longer = old.kind != TYPE_CHAR && new.kind != TYPE_CHAR &&type_is_text(old) &&
                         type_is_text(new) &&
                         (!new.precision || (old.precision && old.precision <= new.precision));

        quiet.found = &(diagnostics){.memory = in->memory};
        if (typed->type_name.text || !(is_longer || type_equal(old, new)) ||
            !define_column_type(&quiet, value->type_cast->type_name, &cast) ||
            !type_equal(cast.type, new))
            return false;
        value = value->type_cast->arg;
    }
    return NODE_IS(value, COLUMN_REF) && value->column_ref->n_fields == 1 &&
           !strcmp(edit_last_name(value->column_ref->fields, 1), column->name.text);
}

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
        if (use.kind == USE_VIEW || use.kind == USE_GENERATED || use.kind == USE_TRIGGER)
            return define_error(in, -1, "0A000",
                                "cannot alter the type of column \"%s\", which %s uses",
                                column->name.text, define_describe_use(in, &use));
    const parse_node *value = definition->raw_default;

    if (value && column->generated.text)
        return refuse_column(in, "42611", column, "is generated, so it cannot have USING");
    if (value && in->is_live && !keeps_values(in, value, column, &typed))
        column->fill = define_expression(in, TOKEN(USING), value, -1);
    column->type = typed.type;
    column->type_name = typed.type_name;
    column->domain = column->element_domain = NULL;
    return true;
}

/* Validation gives it those of its domain again. */
static void disinherit(catalog_column *column)
{
    if (column->inherits_default) column->default_value = (sql_text){0};
    if (column->inherits_not_null) column->not_null = false;
    column->inherits_default = column->inherits_not_null = false;
}

static bool lacks(definer *in, const catalog_table *table, const PgQuery__AlterTableCmd *change,
                  const char *sqlstate, const char *reason)
{
    return define_skip_or_fail(in, change->missing_ok, sqlstate,
                               "column \"%s\" of relation \"%s\" %s", change->name,
                               CATALOG_BARE(table), reason);
}

static bool alter_column(definer *in, catalog_table *table, const PgQuery__AlterTableCmd *change)
{
    if (change->subtype == ALTER(DropColumn) && !DEFINE_FIND(table->columns, change->name))
        return lacks(in, table, change, "42703", "does not exist");
    catalog_column *column = define_need_column(in, table, change->name);

    if (!column) return false;
    DEFINE_KEEP(in, *column);
    disinherit(column);
    switch (change->subtype) {
    case ALTER(DropColumn): return define_drop_column(in, table, column, cascades(change));
    case ALTER(AlterColumnType): return retype(in, table, column, change->def->column_def);
    case ALTER(ColumnDefault): return set_default(in, table, column, change->def);
    case ALTER(SetNotNull): column->not_null = true; return true;
    case ALTER(DropNotNull): return drop_not_null(in, table, column);
    case ALTER(AddIdentity): return add_identity(in, table, column, change->def->constraint);
    case ALTER(DropExpression):
        if (!column->generated.text)
            return lacks(in, table, change, "55000", "is not a generated column");
        column->generated = (sql_text){0};
        return true;
    default:
        if (!column->identity)
            return lacks(in, table, change, "55000", "is not an identity column");
        return change->subtype == ALTER(SetIdentity) ? set_identity(in, column, change->def->list)
                                                     : define_drop_identity(in, table, column);
    }
}

/* ---- Constraints ---- */

static bool validate_constraint(definer *in, const catalog_table *table, const char *name)
{
    catalog_foreign_key *key = DEFINE_FIND(table->foreign_keys, name);
    catalog_check *check = DEFINE_FIND(table->checks, name);

    if (!define_need_constraint(in, table, name)) return false;
    if (key && key->not_valid) DEFINE_SET(in, key->not_valid, false);
    if (check && check->not_valid) DEFINE_SET(in, check->not_valid, false);
    return key || check ||
           define_error(in, -1, "42809", "constraint \"%s\" is neither a foreign key nor a check",
                        name);
}

static bool alter_constraint(definer *in, const catalog_table *table,
                             const PgQuery__Constraint *given)
{
    catalog_foreign_key *key = DEFINE_FIND(table->foreign_keys, given->conname);

    if (!key)
        return define_need_constraint(in, table, given->conname) &&
               define_error(in, -1, "42809", "constraint \"%s\" is not a foreign key",
                            given->conname);
    DEFINE_SET(in, key->suspended, SUSPENDED_NOT);
    DEFINE_SET(in, key->timing,
               (catalog_timing){.deferrable = given->deferrable, .deferred = given->initdeferred});
    return true;
}

/* ---- The statement ---- */

static const char *refusal_of(PgQuery__AlterTableType change)
{
    switch (change) {
    case ALTER(AddInherit):
    case ALTER(DropInherit): return "inheritance";
    case ALTER(AttachPartition):
    case ALTER(DetachPartition):
    case ALTER(DetachPartitionFinalize): return "partitioning";
    case ALTER(EnableRowSecurity):
    case ALTER(ForceRowSecurity): return "row security";
    case ALTER(AddOf):
    case ALTER(DropOf): return "a typed table";
    default:
        return change >= ALTER(EnableRule) && change <= ALTER(DisableRule)
                   ? "enabling or disabling a rule"
                   : "this form of ALTER TABLE";
    }
}

static bool alter(definer *in, catalog_table *table, const PgQuery__AlterTableCmd *change)
{
    if (define_is_enabling(change->subtype)) return define_enable_triggers(in, table, change);
    switch (change->subtype) {
    case ALTER(AddConstraint): return define_constraint(in, table, NULL, change->def->constraint);
    case ALTER(AlterConstraint): return alter_constraint(in, table, change->def->constraint);
    case ALTER(ValidateConstraint): return validate_constraint(in, table, change->name);
    case ALTER(DropConstraint): return define_drop_constraint(in, table, change);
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
    default: return define_refuse(in, -1, refusal_of(change->subtype));
    }
}

/* A statement makes its changes in this order, as in PostgreSQL. */
typedef enum alter_pass {
    PASS_DROP,
    PASS_RETYPE,
    PASS_COLUMN,
    PASS_NOT_NULL,
    PASS_KEY,
    PASS_ADD, /* other constraints, defaults and identities */
    PASS_REST,
    PASS_COUNT,
} alter_pass;

static bool is_key(const PgQuery__Constraint *constraint)
{
    return constraint->contype == CONSTRAINT(PRIMARY) || constraint->contype == CONSTRAINT(UNIQUE);
}

static alter_pass pass_of(const PgQuery__AlterTableCmd *change)
{
    switch (change->subtype) {
    case ALTER(DropColumn):
    case ALTER(DropConstraint):
    case ALTER(DropNotNull):
    case ALTER(DropIdentity):
    case ALTER(DropExpression): return PASS_DROP;
    case ALTER(ColumnDefault): return change->def ? PASS_ADD : PASS_DROP;
    case ALTER(AlterColumnType): return PASS_RETYPE;
    case ALTER(AddColumn): return PASS_COLUMN;
    case ALTER(SetNotNull): return PASS_NOT_NULL;
    case ALTER(AddConstraint): return is_key(change->def->constraint) ? PASS_KEY : PASS_ADD;
    case ALTER(AddIdentity): return PASS_ADD;
    default: return PASS_REST;
    }
}

static bool apply(definer *in, define_relation found, const PgQuery__AlterTableCmd *change)
{
    if (in->access && change->subtype == ALTER(ChangeOwner))
        return define_change_owner(in, found, change->newowner);
    if (define_tuning_name(change->subtype)) return define_tune(in, found, change);
    if (found.kind == RELATION_TYPE) return alter(in, found.table, change);
    if (found.kind == RELATION_PLAIN_VIEW && change->subtype == ALTER(ColumnDefault))
        return define_refuse(in, -1, "a default in a view");
    if (!define_check_kind(in, found, catalog_bare_name(in->model, found.full_name),
                           RELATION_TABLE) ||
        !alter(in, found.table, change))
        return false;
    define_name_items(in, found.table);
    return true;
}

/* `alter table` may name a relation of any kind. */
bool define_alter_table(definer *in, const PgQuery__AlterTableStmt *statement)
{
    relation_kind kind = statement->objtype == OBJECT(TYPE)
                             ? RELATION_TYPE
                             : define_kind_meant(in, statement->objtype);
    define_relation found;

    if (!kind) return define_refuse(in, -1, "a foreign table");
    if (!define_need_relation(in, statement->relation,
                              kind == RELATION_TABLE ? RELATION_NONE : kind, statement->missing_ok,
                              &found))
        return false;
    if (!found.kind) return true;
    if (found.kind == RELATION_TYPE && kind != RELATION_TYPE)
        return define_error(in, -1, "42809", "\"%s\" is a composite type", found.full_name);
    if (found.kind == RELATION_TABLE) {
        in->sql.postgresql_rules = found.table->postgresql_rules;
        define_name_items(in, found.table);
    }
    for (alter_pass pass = 0; pass < PASS_COUNT; pass++)
        for (size_t i = 0; i < statement->n_cmds; i++) {
            const PgQuery__AlterTableCmd *change = statement->cmds[i]->alter_table_cmd;

            if (pass_of(change) == pass && !apply(in, found, change)) return false;
        }
    return true;
}
