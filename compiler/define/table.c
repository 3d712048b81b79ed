/* `create table`, and the definition of a column. */
#include "compiler/define/definer.h"

#include "catalog/model/sequence.h"

#include <string.h>

/* ---- Columns ---- */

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
    catalog_sequence *sequence = &column->sequence;

    DEFINE_KEEP(in, *column);
    column->identity = false; /* so that it does not find its own name taken */
    *sequence = (catalog_sequence){0};
    if (!type_is_integer(column->type) || column->type_name.text)
        return define_error(in, identity->location, "22023",
                            "identity column type must be smallint, integer, or bigint");
    if (identity &&
        !define_sequence_options(in, identity->options, identity->n_options, sequence, column))
        return false;
    if (sequence->name.text &&
        !define_claim_relation(in, define_beside(in, table->name.text, sequence->name.text), -1))
        return false;
    if (!sequence->name.text) {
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
        column->default_value = define_expression(in, TOKEN(DEFAULT), constraint->raw_expr, stop);
    return constraint->contype != CONSTRAINT(IDENTITY) ||
           define_identity(in, table, column, constraint);
}

static bool check_constraint_order(definer *in, const PgQuery__ColumnDef *definition)
{
    bool takes_timing = false, says_null = false, says_not_null = false;

    for (size_t i = 0; i < definition->n_constraints; i++) {
        const PgQuery__Constraint *constraint = definition->constraints[i]->constraint;
        PgQuery__ConstrType kind = constraint->contype;

        if (kind < CONSTRAINT(ATTR_DEFERRABLE))
            takes_timing = kind > CONSTRAINT(CHECK);
        else if (!takes_timing)
            return define_error(in, constraint->location, "42601", "only a key can be deferred");
        says_null |= kind == CONSTRAINT(NULL);
        says_not_null |= kind == CONSTRAINT(NOTNULL) || kind == CONSTRAINT(IDENTITY);
        if (says_null && says_not_null)
            return define_error(in, constraint->location, "42601",
                                "column \"%s\" is declared both NULL and NOT NULL",
                                definition->colname);
    }
    return true;
}

static bool read_column(definer *in, catalog_table *table, catalog_column *column,
                        const PgQuery__ColumnDef *definition)
{
    const PgQuery__CollateClause *collation = definition->coll_clause;

    if (definition->type_name && !define_column_type(in, definition->type_name, column))
        return false;
    if (column->identity && in->is_lenient && !define_identity(in, table, column, NULL))
        return false;
    if (column->identity && !in->is_lenient && LIST_HAS(in->model->tables, table))
        define_serial(in, table, column);
    if (!check_constraint_order(in, definition)) return false;
    if (collation && !type_is_text(type_element(column->type)) && !column->type_name.text &&
        type_element(column->type).kind != TYPE_CITEXT)
        return define_error(in, collation->location, "42804",
                            "collations are not supported by type %s",
                            type_name(in->memory, column->type));
    if (collation &&
        !define_collation(in, collation->collname, collation->n_collname, collation->location))
        return false;
    for (size_t i = 0; i < definition->n_constraints; i++)
        if (!constrain_column(in, table, column, definition->constraints[i]->constraint,
                              end_of_constraint(definition, i)))
            return false;
    column->fulltext = define_has_directive(in, definition->location, DIRECTIVE_FULLTEXT);
    column->rowversion =
        column->identity && define_has_directive(in, definition->location, DIRECTIVE_ROWVERSION);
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
                            "column \"%s\" specified more than once", definition->colname);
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

static bool has_like(const PgQuery__CreateStmt *statement)
{
    for (size_t i = 0; i < statement->n_table_elts; i++)
        if (NODE_IS(statement->table_elts[i], TABLE_LIKE_CLAUSE)) return true;
    return false;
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

bool define_add_table(definer *in, catalog_table *table, const PgQuery__RangeVar *range,
                      PgQuery__OnCommitAction on_commit, bool may_exist, bool *is_added)
{
    *is_added = false;
    if (!define_relation_name(in, range, &table->name) || !define_on_commit(in, table, on_commit))
        return false;
    if (define_skips_existing(in, may_exist, table->name.text)) return true;
    if (!define_claim_table(in, table->name.text, range->location)) return false;
    if (*range->relpersistence == 'u') define_tuning(in, "UNLOGGED");
    table->bare_at = define_bare_at(in, table->name.text);
    table->postgresql_rules = in->sql.postgresql_rules;
    DEFINE_PUSH(in, in->model->tables, table);
    return *is_added = true;
}

/* Foreign keys come last, since they may reference the table's own keys. */
bool define_table(definer *in, const PgQuery__CreateStmt *statement)
{
    catalog_table *table = ARENA_NEW(in->memory, catalog_table);
    bool is_added;

    if (!in->is_lenient && (statement->partspec || statement->partbound))
        return define_refuse(in, -1, "partitioning");
    if (!in->is_lenient && statement->n_inh_relations) return define_refuse(in, -1, "INHERITS");
    if (statement->of_typename) return define_refuse(in, -1, "CREATE TABLE OF");
    if (!define_add_table(in, table, statement->relation, statement->oncommit,
                          statement->if_not_exists, &is_added))
        return false;
    if (!is_added) return true;
    if (!define_storage(in, statement->options, statement->n_options, statement->tablespacename,
                        statement->access_method) ||
        !add_columns(in, table, statement) || !add_items(in, table, statement, false) ||
        !add_items(in, table, statement, true))
        return false;
    if (!has_like(statement)) define_merge_keys(in, table);
    define_name_items(in, table);
    return true;
}
