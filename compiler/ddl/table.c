/* `create table` and `alter table`. */
#include "compiler/ddl/reader.h"

#include <string.h>

#define ALTER(name) PG_QUERY__ALTER_TABLE_TYPE__AT_##name

/* ---- Columns ---- */

static void set_default(ddl_reader *in, ddl_column *column, const parse_node *value, size_t stop)
{
    column->sequence = value && type_is_integer(column->type.held) ? ddl_nextval(in, value) : NULL;
    column->default_value =
        value && !column->sequence ? ddl_default_sql(in, value, stop) : (ddl_sql){0};
}

static void set_type(ddl_reader *in, const ddl_relation *table, ddl_column *column,
                     const PgQuery__TypeName *named)
{
    column->type = ddl_resolve_type(in->schema, in->schema->memory, named, &in->schema->path);
    if (column->type.is_serial) column->sequence = ddl_own_sequence(in, table, column, NULL, 0);
    if (!column->type.user) return;
    column->not_null |= column->type.user->not_null;
    if (!column->default_value.text) column->default_value = column->type.user->default_value;
}

/* Where the constraint at `place` ends at the latest. */
static size_t constraint_stop(const PgQuery__ColumnDef *definition, size_t place)
{
    size_t stop = place + 1 < definition->n_constraints
                      ? (size_t)definition->constraints[place + 1]->constraint->location
                      : SIZE_MAX;
    const PgQuery__CollateClause *collation = definition->coll_clause;

    if (collation && collation->location > definition->constraints[place]->constraint->location &&
        (size_t)collation->location < stop)
        return (size_t)collation->location;
    return stop;
}

static void constrain_column(ddl_reader *in, ddl_relation *table, ddl_column *column,
                             const PgQuery__ColumnDef *definition)
{
    for (size_t i = 0; i < definition->n_constraints; i++) {
        PgQuery__Constraint constraint = *definition->constraints[i]->constraint;

        /* On a column, `deferrable` and `initially deferred` come as constraints of their own. */
        for (size_t next = i + 1; next < definition->n_constraints; next++) {
            PgQuery__ConstrType kind = definition->constraints[next]->constraint->contype;

            if (kind < CONSTRAINT(ATTR_DEFERRABLE)) break;
            constraint.deferrable |=
                kind == CONSTRAINT(ATTR_DEFERRABLE) || kind == CONSTRAINT(ATTR_DEFERRED);
            constraint.initdeferred |= kind == CONSTRAINT(ATTR_DEFERRED);
        }
        if (constraint.contype == CONSTRAINT(NOTNULL))
            column->not_null = true;
        else if (constraint.contype == CONSTRAINT(DEFAULT))
            set_default(in, column, constraint.raw_expr, constraint_stop(definition, i));
        else if (constraint.contype == CONSTRAINT(IDENTITY))
            column->sequence =
                ddl_own_sequence(in, table, column, constraint.options, constraint.n_options);
        else
            ddl_add_constraint(in, table, column->name, &constraint);
    }
}

static bool is_generated(const PgQuery__ColumnDef *definition)
{
    for (size_t i = 0; i < definition->n_constraints; i++)
        if (definition->constraints[i]->constraint->contype == CONSTRAINT(GENERATED)) return true;
    return false;
}

static ddl_column *append_column(arena *memory, ddl_relation *table, ddl_column column)
{
    LIST_PUSH(memory, table->columns, arena_copy(memory, &column, sizeof column));
    LIST_PUSH(memory, table->written, column.name);
    return table->columns.items[table->columns.count - 1];
}

/* A column that is inherited already is merged with its definition here. */
static void define_column(ddl_reader *in, ddl_relation *table, const PgQuery__ColumnDef *definition)
{
    arena *memory = in->schema->memory;
    const char *name = ddl_keep(in, definition->colname);
    size_t line = ddl_line_at(in, (size_t)definition->location),
           place = ddl_find_column(table, name);

    if (is_generated(definition)) {
        if (!has_string(&table->written, name)) LIST_PUSH(memory, table->written, name);
        ddl_remark(in->schema, line,
                   "generated column \"%s\" of %s is left out: a view can compute it", name,
                   table->part.what);
        return;
    }
    if (place == table->columns.count && !definition->type_name) return;
    ddl_column *column = place < table->columns.count
                             ? table->columns.items[place]
                             : append_column(memory, table, (ddl_column){name, .line = line});
    if (definition->type_name) set_type(in, table, column, definition->type_name);
    if (definition->coll_clause)
        ddl_remark(in->schema, line,
                   "the collation of column \"%s\" is left out: text compares by bytes", name);
    constrain_column(in, table, column, definition);
}

/* ---- Creating ---- */

static void copy_columns(arena *memory, ddl_relation *table, const ddl_relation *from)
{
    LIST_EACH (name, from->written) {
        size_t place = ddl_find_column(from, name);

        if (has_string(&table->written, name)) continue;
        if (place < from->columns.count)
            append_column(memory, table, *from->columns.items[place])->survey = (ddl_survey){0};
        else
            LIST_PUSH(memory, table->written, name);
    }
}

static void inherit(ddl_reader *in, ddl_relation *table, ddl_relation *parent)
{
    parent->has_children = true;
    ddl_remark(in->schema, in->line,
               "%s no longer inherits: it has the columns of %s, which does not show its rows",
               table->part.what, parent->part.what);
    LIST_EACH (item, parent->items)
        if (item->kind == DDL_CHECK) ddl_add_item(in->schema, table, *item);
}

static bool take_parents(ddl_reader *in, ddl_relation *table, const PgQuery__CreateStmt *statement)
{
    for (size_t i = 0; i < statement->n_inh_relations; i++) {
        ddl_relation *parent = ddl_relation_of(in, statement->inh_relations[i]->range_var);

        if (!parent || parent == table) return false;
        copy_columns(in->schema->memory, table, parent);
        if (statement->partbound)
            table->whole = parent;
        else
            inherit(in, table, parent);
    }
    return true;
}

static void copy_like(ddl_reader *in, ddl_relation *table, const PgQuery__TableLikeClause *like)
{
    const ddl_relation *from = ddl_relation_of(in, like->relation);
    size_t first = table->columns.count;

    if (from && from != table) copy_columns(in->schema->memory, table, from);
    for (size_t i = first; i < table->columns.count; i++)
        set_default(in, table->columns.items[i], NULL, 0);
    if (!from || like->options)
        ddl_remark(in->schema, in->line, "%s takes no more than plain columns through LIKE",
                   table->part.what);
}

void ddl_create_table(ddl_reader *in, const PgQuery__CreateStmt *statement)
{
    ddl_name name = ddl_declare_name(in, ddl_name_of_range(statement->relation));

    if (ddl_find_relation(in->schema, name, NULL)) {
        if (!statement->if_not_exists) ddl_leave_statement(in, "it exists already");
        return;
    }
    ddl_relation *table = ddl_add_relation(in->schema, name, "table", in->line);
    table->part.holds_data = *statement->relation->relpersistence != 't';
    if (!take_parents(in, table, statement) || statement->of_typename ||
        *statement->relation->relpersistence == 't')
        ddl_leave_out(
            in->schema, &table->part,
            "it is temporary, or takes its columns from something that is not carried over");
    for (size_t i = 0; i < statement->n_table_elts; i++) {
        const parse_node *element = statement->table_elts[i];

        if (NODE_IS(element, COLUMN_DEF)) define_column(in, table, element->column_def);
        if (NODE_IS(element, CONSTRAINT)) ddl_add_constraint(in, table, NULL, element->constraint);
        if (NODE_IS(element, TABLE_LIKE_CLAUSE)) copy_like(in, table, element->table_like_clause);
    }
}

/* ---- Altering: each gives false for a change that it does not make ---- */

static void drop_column(ddl_relation *table, size_t place)
{
    const char *name = table->columns.items[place]->name;
    size_t kept = 0;

    LIST_EACH (item, table->items) item->part.left_out |= catalog_has_part(&item->parts, name);
    LIST_EACH (written, table->written)
        if (strcmp(written, name) != 0) table->written.items[kept++] = written;
    table->written.count = kept;
    for (table->columns.count--; place < table->columns.count; place++)
        table->columns.items[place] = table->columns.items[place + 1];
}

static bool alter_column(ddl_reader *in, ddl_relation *table, const PgQuery__AlterTableCmd *change)
{
    size_t place = ddl_find_column(table, change->name);

    if (place == table->columns.count) return change->missing_ok;
    ddl_column *column = table->columns.items[place];
    switch (change->subtype) {
    case ALTER(ColumnDefault): set_default(in, column, change->def, SIZE_MAX); return true;
    case ALTER(SetNotNull):
    case ALTER(DropNotNull): column->not_null = change->subtype == ALTER(SetNotNull); return true;
    case ALTER(AddIdentity):
        column->sequence = ddl_own_sequence(in, table, column, change->def->constraint->options,
                                            change->def->constraint->n_options);
        return true;
    case ALTER(AlterColumnType):
        if (!table->rows) set_type(in, table, column, change->def->column_def->type_name);
        return !table->rows;
    case ALTER(DropColumn):
        if (!table->rows) drop_column(table, place);
        return !table->rows;
    default: return false;
    }
}

static bool drop_constraint(const ddl_relation *table, const PgQuery__AlterTableCmd *change)
{
    LIST_EACH (item, table->items)
        if (item->name && !item->part.left_out && strcmp(item->name, change->name) == 0)
            return item->part.left_out = true;
    return change->missing_ok && table->items.count == 0;
}

static bool attach_partition(const ddl_reader *in, ddl_relation *table,
                             const PgQuery__PartitionCmd *attach)
{
    ddl_relation *partition = ddl_relation_of(in, attach->name);

    for (const ddl_relation *above = table; above; above = above->whole)
        if (above == partition) return false;
    if (!partition || partition->rows) return false;
    partition->whole = table;
    return true;
}

static bool alter(ddl_reader *in, ddl_relation *table, const PgQuery__AlterTableCmd *change)
{
    switch (change->subtype) {
    case ALTER(AddConstraint):
        ddl_add_constraint(in, table, NULL, change->def->constraint);
        return true;
    case ALTER(DropConstraint): return drop_constraint(table, change);
    case ALTER(ValidateConstraint): return true;
    case ALTER(AttachPartition): return attach_partition(in, table, change->def->partition_cmd);
    case ALTER(AddColumn):
        if (has_string(&table->written, change->def->column_def->colname))
            return change->missing_ok;
        if (table->rows || table->query.text) return false;
        define_column(in, table, change->def->column_def);
        return true;
    default: return *change->name && alter_column(in, table, change);
    }
}

void ddl_alter_table(ddl_reader *in, const PgQuery__AlterTableStmt *statement)
{
    ddl_relation *table = ddl_relation_of(in, statement->relation);
    bool complete = true;

    /* A dump made with --clean first takes apart what does not exist yet. */
    if (!table && (statement->missing_ok || in->schema->relations.count == 0) &&
        statement->cmds[0]->alter_table_cmd->subtype != ALTER(ChangeOwner))
        return;
    for (size_t i = 0; i < statement->n_cmds; i++) {
        const PgQuery__AlterTableCmd *change = statement->cmds[i]->alter_table_cmd;

        if (change->subtype == ALTER(ChangeOwner))
            LIST_PUSH(in->schema->memory, in->schema->privilege_lines, in->line);
        else if (statement->objtype != OBJECT(INDEX) || change->subtype != ALTER(AttachPartition))
            complete &= table && alter(in, table, change);
    }
    if (!complete) ddl_leave_statement(in, statement->n_cmds > 1 ? "at least in part" : NULL);
}
