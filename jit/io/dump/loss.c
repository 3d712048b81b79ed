/*
 * Which statements cannot be left out without losing data. A temporary table has none to lose,
 * since PostgreSQL would not have kept it either. What a function or a `do` block writes is
 * unknown, and does not count.
 */
#include "jit/io/dump/importer.h"

/* ---- By its words, for a statement that does not parse or holds others ---- */

static bool starts_constraint(PgQuery__Token kind)
{
    return kind == TOKEN(CONSTRAINT) || kind == TOKEN(PRIMARY) || kind == TOKEN(UNIQUE) ||
           kind == TOKEN(FOREIGN) || kind == TOKEN(CHECK) || kind == TOKEN(EXCLUDE) ||
           kind == TOKEN(NOT) || kind == TOKEN(GENERATED);
}

static bool defines_routine(const scanned_text *source)
{
    const scanned_token *tokens = source->tokens.items;
    size_t at = tokens[1].kind == TOKEN(OR) ? 3 : 1;

    return tokens[0].kind == TOKEN(CREATE) && at < source->tokens.count &&
           (tokens[at].kind == TOKEN(FUNCTION) || tokens[at].kind == TOKEN(PROCEDURE) ||
            tokens[at].kind == TOKEN(RULE));
}

static bool has_words_for_data(scanned_text *source)
{
    size_t first = tokens_at(source, 0);
    const scanned_token *tokens = source->tokens.items;
    bool alters_table = false;

    if (source->tokens.count == 1) return true; /* it could not even be split into words */
    if (defines_routine(source)) return false;
    for (size_t at = first; at + 1 < source->tokens.count; at++) {
        PgQuery__Token kind = tokens[at].kind, next = tokens[at + 1].kind;

        alters_table |= kind == TOKEN(ALTER) && next == TOKEN(TABLE);
        if (next == TOKEN(INTO) || (kind == TOKEN(FROM) && next == TOKEN(STDIN)) ||
            (at == first &&
             (kind == TOKEN(COPY) || kind == TOKEN(INSERT) || kind == TOKEN(UPDATE))) ||
            ((kind == TOKEN(CREATE) || kind == TOKEN(UNLOGGED)) && next == TOKEN(TABLE)) ||
            (alters_table && kind == TOKEN(ADD_P) && !starts_constraint(next)))
            return true;
    }
    return false;
}

/* ---- By its tree ---- */

static bool creates_lasting_table(const PgQuery__RangeVar *range)
{
    return *range->relpersistence != 't';
}

/* A table that is not known may be one that was left out. */
static bool may_hold_data(const dump_statement *in, const PgQuery__RangeVar *range)
{
    const dump_object *table = import_find_range(in->import, range);

    return !table || !import_is_temporary(table);
}

static bool may_have_rows(const dump_statement *in, const PgQuery__RangeVar *range)
{
    const dump_object *table = import_root(import_find_range(in->import, range));

    return !table || !table->table || table->rows || table->children.count;
}

static bool lacks_added_column(const dump_statement *in, const PgQuery__AlterTableStmt *statement)
{
    const dump_object *table = import_find_range(in->import, statement->relation);

    for (size_t i = 0; i < statement->n_cmds; i++) {
        const PgQuery__AlterTableCmd *change = statement->cmds[i]->alter_table_cmd;

        if (change->subtype == CHANGE(AddColumn) &&
            (!table || !table->table ||
             !DEFINE_FIND(table->table->columns, change->def->column_def->colname)))
            return true;
    }
    return false;
}

bool import_brings_data(dump_statement *in)
{
    const parse_node *node = in->text.tree.root;

    if (!node) return has_words_for_data(&in->text.source);
    switch (node->node_case) {
    case PG_QUERY__NODE__NODE_CREATE_STMT:
        return creates_lasting_table(node->create_stmt->relation);
    case PG_QUERY__NODE__NODE_CREATE_TABLE_AS_STMT:
        return node->create_table_as_stmt->objtype == OF_KIND(TABLE) &&
               creates_lasting_table(node->create_table_as_stmt->into->rel);
    case PG_QUERY__NODE__NODE_ALTER_TABLE_STMT:
        return lacks_added_column(in, node->alter_table_stmt);
    case PG_QUERY__NODE__NODE_INSERT_STMT: return may_hold_data(in, node->insert_stmt->relation);
    case PG_QUERY__NODE__NODE_MERGE_STMT: return may_hold_data(in, node->merge_stmt->relation);
    case PG_QUERY__NODE__NODE_COPY_STMT:
        return node->copy_stmt->is_from && may_hold_data(in, node->copy_stmt->relation);
    case PG_QUERY__NODE__NODE_UPDATE_STMT: return may_have_rows(in, node->update_stmt->relation);
    case PG_QUERY__NODE__NODE_SELECT_STMT:
        if (node->select_stmt->into_clause)
            return creates_lasting_table(node->select_stmt->into_clause->rel);
        return has_words_for_data(&in->text.source);
    case PG_QUERY__NODE__NODE_DELETE_STMT:
    case PG_QUERY__NODE__NODE_CREATE_SCHEMA_STMT: return has_words_for_data(&in->text.source);
    default: return false;
    }
}
