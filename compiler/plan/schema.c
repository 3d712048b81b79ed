#include "compiler/plan/schema.h"

plan_relation *plan_add_relation(arena *memory, plan_schema *schema, const char *name,
                                 plan_relation_kind kind)
{
    plan_relation *relation = ARENA_MAKE(memory, plan_relation, .name = name,
                                         .number = schema->relations.count, .kind = kind);

    LIST_PUSH(memory, schema->relations, relation);
    return relation;
}

plan_index *plan_add_index(arena *memory, plan_relation *relation, const char *name,
                           plan_key_parts parts, bool unique)
{
    plan_index *index = ARENA_MAKE(memory, plan_index, .name = name, .relation = relation,
                                   .parts = parts, .unique = unique);

    LIST_PUSH(memory, relation->indexes, index);
    return index;
}

/* Whether a probe on `columns` meets only rows that match, or at most one. */
static bool serves(const plan_index *index, const size_list *columns)
{
    size_t matched = 0;

    while (matched < index->parts.count && LIST_HAS(*columns, index->parts.items[matched].column))
        matched++;
    return matched == columns->count || (index->unique && matched == index->parts.count);
}

bool plan_forbids_index(const plan_relation *relation, const size_list *columns)
{
    if (!relation->table) return false;
    LIST_EACH (key, relation->table->declared->foreign_keys) {
        bool same = key->unindexed && key->parts.count == columns->count;

        LIST_EACH (part, key->parts) same = same && LIST_HAS(*columns, part.column);
        if (same) return true;
    }
    return false;
}

void plan_want_index(arena *memory, plan_relation *relation, const size_list *columns,
                     const char *reason)
{
    buffer name = {.memory = memory};
    plan_key_parts parts = {0};

    LIST_EACH (index, relation->indexes)
        if (serves(index, columns)) {
            index->wide = !index->unique && !plan_is_key(index);
            return;
        }
    if (plan_forbids_index(relation, columns) || relation->indexes.count == PLAN_MAX_INDEXES)
        return;

    buffer_printf(&name, "%s", relation->name);
    LIST_EACH (column, *columns) {
        buffer_printf(&name, "_%s", relation->columns.items[column].name);
        LIST_PUSH(memory, parts, (plan_key_part){column, false});
    }
    buffer_printf(&name, "_idx");
    plan_index *added = plan_add_index(memory, relation, buffer_string(&name), parts, false);
    added->added_for = reason;
    added->wide = true;
}

void plan_note_ranks(const sql_exprs *exprs)
{
    LIST_EACH (expr, *exprs) {
        const plan_relation *relation = expr->kind == SQL_COLUMN ? expr->source->relation : NULL;

        if (relation && relation->ranking && relation->ranking->rank_column == expr->column)
            relation->ranking->is_numbered = true;
    }
}

sql_source *plan_source_of(arena *memory, const plan_relation *relation, const char *alias)
{
    sql_source *source =
        tree_source(memory, SOURCE_RELATION, alias ? alias : relation->name, relation->columns);

    source->relation = (plan_relation *)relation;
    return source;
}

size_t plan_sequence_of(const plan_schema *schema, const plan_relation *relation, size_t column)
{
    LIST_EACH (sequence, schema->sequences)
        if (sequence.relation == relation && sequence.column == column) return sequence.id;
    return PLAN_NONE;
}

size_t plan_column_id(const plan_relation *relation, size_t column)
{
    if (!relation->table) return column;
    const catalog_table *declared = relation->table->declared;

    /* The hidden columns of indexes have no ids of their own. */
    if (column >= declared->by_id.count) return declared->next_column_id + column;
    return catalog_column_id(declared, column);
}

bool plan_key_holds(data_type column, data_type value)
{
    if (type_is_integer(column)) return type_is_integer(value) && value.kind <= column.kind;
    if (type_is_text(column) || (type_is_timestamp(column) && type_is_timestamp(value)))
        return true;
    return type_equal(column, value);
}

void plan_set_computed(const plan_relation *relation, bool *set)
{
    if (!relation->table) return;
    LIST_EACH (computed, relation->table->computed)
        LIST_EACH (input, computed.inputs) set[computed.column] |= set[input];
}

bool plan_sets_index(const plan_index *index, const bool *set)
{
    LIST_EACH (part, index->parts)
        if (set && set[part.column]) return true;
    return false;
}

bool plan_sets_check(arena *memory, const plan_relation *relation, sql_expr *check, const bool *set)
{
    /* The row may have broken one that is not valid all along. */
    LIST_EACH (place, relation->table->unproven)
        if (set && relation->table->checks.items[place] == check) return true;
    return set && tree_reads_marked(memory, &(sql_exprs){&check, 1, 1}, relation->table->row, set);
}

/* ---- Tables ---- */

static void add_row_id(arena *memory, plan_schema *schema, plan_relation *relation)
{
    plan_key_parts parts = {0};

    LIST_PUSH(memory, parts, (plan_key_part){relation->shown_count, false});
    LIST_PUSH(memory, schema->sequences,
              (plan_sequence){relation, .column = relation->shown_count});
    plan_add_index(memory, relation, arena_format(memory, "%s_row_id", relation->name), parts,
                   true);
}

static void add_declared_index(arena *memory, plan_relation *relation,
                               const catalog_index *declared)
{
    plan_key_parts parts = {0};

    if (declared->where.text)
        LIST_PUSH(memory, parts, (plan_key_part){declared->where_column, false});
    LIST_EACH (part, declared->parts)
        LIST_PUSH(memory, parts, (plan_key_part){part.column, part.descending});
    plan_index *index =
        plan_add_index(memory, relation, declared->name.text, parts,
                       declared->kind != INDEX_PLAIN && !declared->timing.deferrable);

    index->declared = declared;
    index->partial = declared->where.text != NULL;
}

static void add_table(arena *memory, plan_schema *schema, const sql_table *table)
{
    const catalog_table *declared = table->declared;
    plan_relation *relation = plan_add_relation(memory, schema, declared->name.text, RELATION_BASE);

    relation->table = table;
    relation->shown_count = declared->columns.count;
    LIST_EACH (column, table->row->columns) LIST_PUSH(memory, relation->columns, column);
    LIST_EACH (column, declared->columns) {
        relation->columns.items[column_at].nullable = !column->not_null;
        if (column->identity)
            LIST_PUSH(memory, schema->sequences,
                      (plan_sequence){relation, column_at, .declared = &column->sequence});
    }
    if (plan_has_row_id(relation)) add_row_id(memory, schema, relation);
    LIST_EACH (index, declared->indexes) add_declared_index(memory, relation, index);
}

static void add_foreign_key(arena *memory, plan_schema *schema, const catalog_foreign_key *key)
{
    size_list columns = {0};

    LIST_EACH (part, key->parts) LIST_PUSH(memory, columns, part.column);
    plan_want_index(memory, plan_table(schema, key->child), &columns, key->name.text);
}

plan_schema *plan_tables(arena *memory, const sql_schema *bound)
{
    plan_schema *schema = ARENA_MAKE(memory, plan_schema, .bound = bound);

    schema->readings = ARENA_ARRAY(memory, sql_query *, bound->views.count);
    LIST_EACH (sequence, bound->model->sequences)
        LIST_PUSH(memory, schema->sequences, (plan_sequence){.declared = sequence});
    LIST_EACH (table, bound->tables) add_table(memory, schema, table);
    LIST_EACH (table, bound->model->tables)
        LIST_EACH (key, table->foreign_keys) add_foreign_key(memory, schema, key);
    return schema;
}
