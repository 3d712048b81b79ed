/* `create table`, and the definition of a column. */
#include "compiler/define/definer.h"

#include "catalog/model/sequence.h"

#include <string.h>

/* ---- Columns ---- */

sql_text define_default(definer *in, const parse_node *value, int stop)
{
    size_t first = tokens_at(&in->source, parse_start_of(value));

    while (first > 0 && in->source.tokens.items[first - 1].kind != TOKEN(DEFAULT)) first--;
    size_t end = tokens_item_end(&in->source, first);

    if (stop >= 0 && define_token(in, stop) < end) end = define_token(in, stop);
    return define_stored(in, define_text(in, first, end), PARSE_EXPRESSION);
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

bool define_identity(definer *in, const catalog_table *table, catalog_column *column,
                     const PgQuery__Constraint *identity)
{
    catalog_sequence sequence = {0};

    DEFINE_SET(in, column->identity, false); /* so that it does not find its own name taken */
    if (!type_is_integer(column->type))
        return define_error(in, identity->location, "22023",
                            "identity column type must be smallint, integer, or bigint");
    if (identity && !define_sequence_options(in, identity->options, identity->n_options, &sequence))
        return false;
    if (sequence.name.text &&
        !define_claim_relation(in, define_beside(in, table->name.text, sequence.name.text), -1))
        return false;
    DEFINE_KEEP(in, *column);
    column->sequence = sequence;
    if (!sequence.name.text) {
        const char *name =
            define_free_name(in, NULL, (naming_recipe){table->name.text, column->name.text, "seq"});

        if (strcmp(name, catalog_identity_name(in->memory, table, column) + table->bare_at) != 0)
            column->sequence.name = (catalog_name){name, column->name.at};
    }
    column->identity = column->not_null = true;
    column->always = identity && *identity->generated_when == 'a';
    return true;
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
    if (constraint->contype == CONSTRAINT(NOTNULL)) column->not_null = true;
    if (constraint->contype == CONSTRAINT(GENERATED))
        column->generated = define_condition(in, constraint);
    if (constraint->contype == CONSTRAINT(DEFAULT))
        column->default_value = define_default(in, constraint->raw_expr, stop);
    return constraint->contype != CONSTRAINT(IDENTITY) ||
           define_identity(in, table, column, constraint);
}

static bool read_column(definer *in, catalog_table *table, catalog_column *column,
                        const PgQuery__ColumnDef *definition)
{
    const PgQuery__CollateClause *collation = definition->coll_clause;

    if (definition->type_name && !define_column_type(in, definition->type_name, column))
        return false;
    if (column->identity && !define_identity(in, table, column, NULL)) return false;
    if (collation &&
        !define_collation(in, collation->collname, collation->n_collname, collation->location))
        return false;
    for (size_t i = 0; i < definition->n_constraints; i++)
        if (!constrain_column(in, table, column, definition->constraints[i]->constraint,
                              end_of_constraint(definition, i)))
            return false;
    return true;
}

bool define_column(definer *in, catalog_table *table, const PgQuery__ColumnDef *definition)
{
    catalog_column *column =
        ARENA_MAKE(in->memory, catalog_column,
                   .name = define_name(in, definition->colname, definition->location));

    if (!definition->type_name)
        return define_need_column(in, table, definition->colname) &&
               define_refuse(in, definition->location, "a column without a type");
    if (DEFINE_FIND(table->columns, definition->colname))
        return define_error(in, definition->location, "42701",
                            "column \"%s\" of relation \"%s\" already exists", definition->colname,
                            table->name.text);
    if (!read_column(in, table, column, definition)) return false;
    DEFINE_PUSH(in, table->columns, column);
    return true;
}

bool define_column_items(definer *in, catalog_table *table, const PgQuery__ColumnDef *definition,
                         bool foreign_keys)
{
    const catalog_column *column = DEFINE_FIND(table->columns, definition->colname);

    for (size_t i = 0; i < definition->n_constraints; i++) {
        PgQuery__Constraint constraint = with_timing(definition, i);
        bool is_item = constraint.contype >= CONSTRAINT(CHECK) &&
                       constraint.contype < CONSTRAINT(ATTR_DEFERRABLE);

        if (is_item && (constraint.contype == CONSTRAINT(FOREIGN)) == foreign_keys &&
            !define_constraint(in, table, column, &constraint))
            return false;
    }
    return true;
}

/* ---- Tables ---- */

/* A column that is inherited takes what its definition here adds. */
static bool merge_column(definer *in, catalog_table *table, catalog_column *inherited,
                         const PgQuery__ColumnDef *definition)
{
    catalog_column own = {inherited->name, .type = inherited->type,
                          .type_name = inherited->type_name, .not_null = inherited->not_null};

    if (!read_column(in, table, &own, definition)) return false;
    if (!own.identity && !own.default_value.text && !own.generated.text) {
        own.default_value = inherited->default_value;
        own.generated = inherited->generated;
    }
    *inherited = own;
    return true;
}

static bool add_columns(definer *in, catalog_table *table, const PgQuery__CreateStmt *statement)
{
    for (size_t i = 0; i < statement->n_inh_relations; i++)
        if (!define_inherit(in, table, statement->inh_relations[i]->range_var)) return false;
    catalog_columns inherited = table->columns;

    for (size_t i = 0; i < statement->n_table_elts; i++) {
        const parse_node *element = statement->table_elts[i];

        if (NODE_IS(element, TABLE_LIKE_CLAUSE) &&
            !define_like(in, table, element->table_like_clause))
            return false;
        if (!NODE_IS(element, COLUMN_DEF)) continue;
        catalog_column *known = DEFINE_FIND(inherited, element->column_def->colname);

        if (known ? !merge_column(in, table, known, element->column_def)
                  : !define_column(in, table, element->column_def))
            return false;
    }
    return true;
}

/* A check that is inherited may be written again. */
static bool is_inherited(const catalog_table *table, const PgQuery__CreateStmt *statement,
                         const PgQuery__Constraint *constraint)
{
    return statement->n_inh_relations && DEFINE_FIND(table->checks, constraint->conname);
}

static bool add_items(definer *in, catalog_table *table, const PgQuery__CreateStmt *statement,
                      bool foreign_keys)
{
    for (size_t i = 0; i < statement->n_table_elts; i++) {
        const parse_node *element = statement->table_elts[i];

        if (NODE_IS(element, COLUMN_DEF) &&
            !define_column_items(in, table, element->column_def, foreign_keys))
            return false;
        if (NODE_IS(element, CONSTRAINT) &&
            (element->constraint->contype == CONSTRAINT(FOREIGN)) == foreign_keys &&
            !is_inherited(table, statement, element->constraint) &&
            !define_constraint(in, table, NULL, element->constraint))
            return false;
    }
    return true;
}

/* Foreign keys come last, since they may reference the table's own keys. */
bool define_table(definer *in, const PgQuery__CreateStmt *statement)
{
    catalog_table *table = ARENA_MAKE(in->memory, catalog_table, .postgresql_rules = true);

    if (!define_relation_name(in, statement->relation, &table->name) ||
        !define_on_commit(in, table, statement->oncommit))
        return false;
    table->bare_at = define_bare_at(in, table->name.text);
    if (!in->is_lenient && (statement->partspec || statement->partbound))
        return define_refuse(in, -1, "partitioning");
    if (!in->is_lenient && statement->n_inh_relations) return define_refuse(in, -1, "INHERITS");
    if (statement->of_typename) return define_refuse(in, -1, "CREATE TABLE OF");
    if (statement->if_not_exists && define_find_relation(in->model, table->name.text).kind)
        return true;
    if (!define_claim_relation(in, table->name.text, statement->relation->location)) return false;
    DEFINE_PUSH(in, in->model->tables, table);
    if (!add_columns(in, table, statement) || !add_items(in, table, statement, false) ||
        !add_items(in, table, statement, true))
        return false;
    define_name_items(in, table);
    return true;
}
