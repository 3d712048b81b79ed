#include "compiler/plan/meaning.h"

#include "compiler/functions/table.h"
#include "compiler/plan/layout.h"

#include <inttypes.h>
#include <string.h>

typedef struct speller {
    buffer out;
    hash_map seen; /* each source and expression, numbered from 1, since nodes may be shared */
    const sql_source *row;
    const size_t *sources;
    const plan_relations *own;
} speller;

#define SPELL(self, ...) buffer_printf(&(self)->out, __VA_ARGS__)

static void spell_expr(speller *self, const sql_expr *expr);
static void spell_query(speller *self, const sql_query *query);

/* Whether the node needs no more than its number, which this spells. */
static bool is_spelt(speller *self, const void *node)
{
    if (!node) {
        SPELL(self, "-");
        return true;
    }
    size_t *number = map_add_by(self->out.memory, &self->seen, &MAP_ADDRESSES, node);
    bool is_known = *number != 0;

    if (!is_known) *number = self->seen.count;
    SPELL(self, "#%zu", *number);
    return is_known;
}

static void spell_type(speller *self, data_type type)
{
    SPELL(self, "<%d %d %d", type.kind, type.precision, type.scale);
    if (type.fields)
        LIST_EACH (field, type.fields->list) {
            SPELL(self, "%zu:%s", strlen(field.name), field.name); /* a row's JSON shows it */
            spell_type(self, field.type);
        }
    SPELL(self, ">");
}

/* A column keeps its slot while others come and go. */
static size_t slot_of(const plan_relation *relation, size_t column)
{
    return relation->layout ? relation->layout->places[column].slot : column;
}

static void spell_relation(speller *self, const plan_relation *relation)
{
    if (self->own)
        LIST_EACH (own, *self->own)
            if (own == relation) {
                SPELL(self, "own %zu;", own_at);
                return;
            }
    SPELL(self, "relation %zu;", relation->id);
}

/* ---- Expressions ---- */

static void spell_exprs(speller *self, const sql_exprs *exprs)
{
    SPELL(self, "(");
    LIST_EACH (expr, *exprs) spell_expr(self, expr);
    SPELL(self, ")");
}

static void spell_source(speller *self, const sql_source *source)
{
    if (is_spelt(self, source)) return;
    SPELL(self, " source %d", source->kind);
    if (source->relation) spell_relation(self, source->relation);
    spell_exprs(self, &source->values);
    spell_query(self, source->query);
}

static void spell_from(speller *self, const sql_from *from)
{
    if (is_spelt(self, from)) return;
    SPELL(self, " join %d", from->join);
    spell_source(self, from->source);
    spell_from(self, from->left);
    spell_from(self, from->right);
    spell_expr(self, from->on);
}

/* In a branch, a subquery is only a join of relations. */
static void spell_query(speller *self, const sql_query *query)
{
    if (is_spelt(self, query)) return;
    spell_from(self, query->from);
    spell_expr(self, query->where);
    spell_exprs(self, &query->outputs);
}

static void spell_constant(speller *self, const sql_constant *value)
{
    SPELL(self, "%d %" PRId64 " %" PRId64 " %a ", value->null, value->integer, value->high,
          value->real);
    for (size_t i = 0; i < value->size; i++) SPELL(self, "%02x", (unsigned char)value->bytes[i]);
}

static void spell_function(speller *self, const sql_function *function)
{
    SPELL(self, "%s %s %s %d", function->name, function->code ? function->code : "",
          function->unit ? function->unit : "", function->scale);
}

static void spell_column(speller *self, const sql_source *source, size_t column)
{
    if (source->relation) column = slot_of(source->relation, column);
    if (source == self->row && self->sources) column = self->sources[column];
    spell_source(self, source);
    SPELL(self, ".%zu;", column);
}

static void spell_expr(speller *self, const sql_expr *expr)
{
    if (is_spelt(self, expr)) return;
    if (expr->kind == SQL_COLUMN) {
        spell_column(self, expr->source, expr->column);
        return;
    }
    SPELL(self, "[%d %d %d %d", expr->kind, expr->comparison, expr->explicit_cast,
          expr->in_session_zone);
    spell_type(self, expr->type);
    if (expr->kind == SQL_CONSTANT) spell_constant(self, &expr->constant);
    if (expr->kind == SQL_FUNCTION) spell_function(self, expr->function);
    spell_exprs(self, &expr->args);
    spell_source(self, expr->source);
    spell_query(self, expr->query);
    SPELL(self, "]");
}

const char *meaning_of_row_expr(arena *memory, const sql_table *table, const sql_expr *expr,
                                const size_t *sources)
{
    speller self = {{.memory = memory}, .row = table->row, .sources = sources};

    spell_expr(&self, expr);
    return buffer_string(&self.out);
}

/* ---- Indexes ---- */

static void spell_index(speller *self, const plan_index *index)
{
    const catalog_index *declared = index->declared;

    SPELL(self, "index %d %d %d %d", index->unique, index->partial,
          declared && declared->nulls_not_distinct, declared && declared->timing.deferrable);
    LIST_EACH (part, index->parts)
        SPELL(self, " %zu %d %d", slot_of(index->relation, part.column), part.descending,
              index->relation->columns.items[part.column].nullable);
    SPELL(self, ";");
}

const char *meaning_of_index(arena *memory, const plan_index *index)
{
    speller self = {.out.memory = memory};

    spell_index(&self, index);
    return buffer_string(&self.out);
}

/* ---- Views ---- */

static void spell_branch(speller *self, const plan_branch *branch)
{
    SPELL(self, "branch");
    LIST_EACH (source, branch->sources) spell_source(self, source);
    spell_source(self, branch->elements);
    spell_exprs(self, &branch->conjuncts);
    spell_exprs(self, &branch->guards);
    spell_exprs(self, &branch->values);
    spell_exprs(self, &branch->watched);
}

static void spell_extreme(speller *self, const plan_extreme *extreme)
{
    const plan_collection *all = extreme->collection;

    SPELL(self, "extreme %zu %d", extreme->column, extreme->greatest);
    spell_relation(self, extreme->values);
    if (!all) return;
    SPELL(self, "%zu %zu %zu", all->value_column, all->separator_column, all->distinct_parts);
    spell_index(self, all->order);
}

static void spell_ranking(speller *self, const plan_ranking *ranking)
{
    SPELL(self, "first %" PRIu64 " %zu %zu %d", ranking->count, ranking->partition_parts,
          ranking->rank_column, ranking->is_numbered);
    spell_relation(self, ranking->order->relation);
    spell_index(self, ranking->order);
}

const char *meaning_of_view(arena *memory, const plan_relations *relations)
{
    speller self = {{.memory = memory}, .own = relations};

    LIST_EACH (relation, *relations) {
        SPELL(&self, "\n%d %d %d %zu", relation->kind, relation->singleton, relation->assertion,
              relation->shown_count);
        LIST_EACH (column, relation->columns) {
            spell_type(&self, column.type);
            SPELL(&self, "%d", column.nullable);
        }
        if (relation->indexes.count) spell_index(&self, relation->indexes.items[0]);
        LIST_EACH (branch, relation->branches) spell_branch(&self, branch);
        LIST_EACH (extreme, relation->extremes) spell_extreme(&self, &extreme);
        if (relation->ranking) spell_ranking(&self, relation->ranking);
    }
    return buffer_string(&self.out);
}
