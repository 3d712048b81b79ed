/* `create table`, and the forms of `alter table` that add to one. */
#include "compiler/define/definer.h"

#include <string.h>

#define ALTER(name) PG_QUERY__ALTER_TABLE_TYPE__AT_##name

/* ---- Columns ---- */

sql_text define_default(definer *in, const parse_node *value, int stop)
{
    size_t first = tokens_at(&in->source, parse_start_of(value));

    while (first > 0 && in->source.tokens.items[first - 1].kind != TOKEN(DEFAULT)) first--;
    size_t end = tokens_item_end(&in->source, first);
    return define_text(in, first,
                       stop >= 0 && define_token(in, stop) < end ? define_token(in, stop) : end);
}

/* Where the constraint at `place` ends at the latest, or -1. */
static int end_of_constraint(const PgQuery__ColumnDef *definition, size_t place)
{
    int start = definition->constraints[place]->constraint->location;
    int next = place + 1 < definition->n_constraints
                   ? definition->constraints[place + 1]->constraint->location
                   : -1;
    int collation = definition->coll_clause ? definition->coll_clause->location : -1;

    return collation > start && (next < 0 || collation < next) ? collation : next;
}

/* On a column, `deferrable` and `initially deferred` come as constraints of their own. */
static PgQuery__Constraint with_timing(const PgQuery__ColumnDef *definition, size_t place)
{
    PgQuery__Constraint constraint = *definition->constraints[place]->constraint;

    while (++place < definition->n_constraints) {
        PgQuery__ConstrType kind = definition->constraints[place]->constraint->contype;

        if (kind < CONSTRAINT(ATTR_DEFERRABLE)) break;
        constraint.initdeferred |= kind == CONSTRAINT(ATTR_DEFERRED);
        constraint.deferrable |= kind == CONSTRAINT(ATTR_DEFERRABLE) || constraint.initdeferred;
    }
    return constraint;
}

static bool add_identity(definer *in, catalog_column *column, const PgQuery__Constraint *identity)
{
    column->identity = true;
    column->always = *identity->generated_when == 'a';
    return define_sequence_options(in, identity->options, identity->n_options, &column->sequence);
}

static bool gives_value(PgQuery__ConstrType kind)
{
    return kind == CONSTRAINT(DEFAULT) || kind == CONSTRAINT(IDENTITY) ||
           kind == CONSTRAINT(GENERATED);
}

static bool constrain_column(definer *in, catalog_table *table, catalog_column *column,
                             const PgQuery__Constraint *constraint, int stop)
{
    if (gives_value(constraint->contype) &&
        (column->identity || column->default_value.text || column->generated.text))
        return define_error(in, constraint->location, "42601",
                            "column \"%s\" may have only one default, identity or generation "
                            "expression",
                            column->name.text);
    switch (constraint->contype) {
    case CONSTRAINT(NULL): return true;
    case CONSTRAINT(NOTNULL): column->not_null = true; return true;
    case CONSTRAINT(IDENTITY): return add_identity(in, column, constraint);
    case CONSTRAINT(GENERATED): column->generated = define_condition(in, constraint); return true;
    case CONSTRAINT(DEFAULT):
        column->default_value = define_default(in, constraint->raw_expr, stop);
        return true;
    default:
        return constraint->contype >= CONSTRAINT(ATTR_DEFERRABLE) ||
               define_constraint(in, table, column, constraint);
    }
}

bool define_column(definer *in, catalog_table *table, const PgQuery__ColumnDef *definition)
{
    const PgQuery__CollateClause *collation = definition->coll_clause;
    catalog_column *column =
        ARENA_MAKE(in->memory, catalog_column,
                   .name = define_name(in, definition->colname, definition->location));

    if (!define_column_type(in, definition->type_name, column) ||
        (collation &&
         !define_collation(in, collation->collname, collation->n_collname, collation->location)))
        return false;
    LIST_PUSH(in->memory, table->columns, column);
    for (size_t i = 0; i < definition->n_constraints; i++) {
        PgQuery__Constraint constraint = with_timing(definition, i);

        if (!constrain_column(in, table, column, &constraint, end_of_constraint(definition, i)))
            return false;
    }
    return true;
}

/* ---- Creating ---- */

static bool add_element(definer *in, catalog_table *table, const parse_node *element)
{
    if (NODE_IS(element, COLUMN_DEF)) return define_column(in, table, element->column_def);
    if (NODE_IS(element, CONSTRAINT))
        return define_constraint(in, table, NULL, element->constraint);
    return define_refuse(in, element->table_like_clause->relation->location, "LIKE");
}

bool define_table(definer *in, const PgQuery__CreateStmt *statement)
{
    catalog_table *table = ARENA_MAKE(in->memory, catalog_table, .postgresql_rules = true);

    if (!define_relation_name(in, statement->relation, &table->name)) return false;
    if (statement->partspec || statement->partbound) return define_refuse(in, -1, "partitioning");
    if (statement->n_inh_relations) return define_refuse(in, -1, "INHERITS");
    if (statement->of_typename) return define_refuse(in, -1, "CREATE TABLE OF");
    if (statement->if_not_exists && define_has_relation(in, table->name.text)) return true;

    bool is_sound = true;
    for (size_t i = 0; i < statement->n_table_elts; i++)
        is_sound &= add_element(in, table, statement->table_elts[i]);
    LIST_PUSH(in->memory, in->model->tables, table);
    return is_sound;
}

/* ---- Altering ---- */

static bool alter_column(definer *in, catalog_table *table, const PgQuery__AlterTableCmd *change)
{
    catalog_column *column = DEFINE_FIND(table->columns, change->name);

    if (!column)
        return define_error(in, -1, "42703", "column \"%s\" of relation \"%s\" does not exist",
                            change->name, table->name.text);
    if (change->subtype == ALTER(AddIdentity))
        return constrain_column(in, table, column, change->def->constraint, -1);
    if (change->subtype == ALTER(ColumnDefault))
        column->default_value = change->def ? define_default(in, change->def, -1) : (sql_text){0};
    else
        column->not_null = change->subtype == ALTER(SetNotNull);
    return true;
}

/* These only tune PostgreSQL's storage, or concern what a schema's SQL has no use for. */
static bool has_no_effect(PgQuery__AlterTableType change)
{
    return change == ALTER(ChangeOwner) || change == ALTER(ValidateConstraint) ||
           change == ALTER(SetStatistics) || change == ALTER(SetStorage) ||
           change == ALTER(SetRelOptions) || change == ALTER(ClusterOn) ||
           change == ALTER(ReplicaIdentity);
}

static bool alter(definer *in, catalog_table *table, const PgQuery__AlterTableCmd *change)
{
    switch (change->subtype) {
    case ALTER(AddConstraint): return define_constraint(in, table, NULL, change->def->constraint);
    case ALTER(AddColumn):
        return (change->missing_ok &&
                DEFINE_FIND(table->columns, change->def->column_def->colname)) ||
               define_column(in, table, change->def->column_def);
    case ALTER(AddIdentity):
    case ALTER(ColumnDefault):
    case ALTER(SetNotNull):
    case ALTER(DropNotNull): return alter_column(in, table, change);
    default: return define_refuse(in, -1, "this form of ALTER TABLE in a schema's SQL");
    }
}

bool define_alter_table(definer *in, const PgQuery__AlterTableStmt *statement)
{
    catalog_name name;

    if (!define_relation_name(in, statement->relation, &name)) return false;
    catalog_table *table = DEFINE_FIND(in->model->tables, name.text);

    if (table) in->sql.postgresql_rules = table->postgresql_rules;
    for (size_t i = 0; i < statement->n_cmds; i++) {
        const PgQuery__AlterTableCmd *change = statement->cmds[i]->alter_table_cmd;

        if (has_no_effect(change->subtype)) continue;
        if (!table)
            return statement->missing_ok || define_error(in, statement->relation->location, "42P01",
                                                         "table \"%s\" does not exist", name.text);
        if (!alter(in, table, change)) return false;
    }
    return true;
}
