#include "compiler/compose.h"

#include <stdlib.h>

/* ---- Cutting ---- */

compiler_piece *compiler_cut(arena *memory, const compiler_schema *schema, size_t *count)
{
    const plan_schema *plan = schema->plan;
    const catalog *model = plan->bound->model;
    catalog_declarations all = catalog_list(memory, model);
    compiler_piece *pieces = ARENA_ARRAY(memory, compiler_piece, all.count);
    compiler_piece *first[DECLARED_KINDS] = {0};

    *count = all.count;
    LIST_EACH (declared, all) {
        compiler_piece *piece = &pieces[declared_at];

        if (!first[declared.kind]) first[declared.kind] = piece;
        size_t place = (size_t)(piece - first[declared.kind]);

        piece->declared = declared;
        if (declared.kind == DECLARED_C) piece->functions = plan->bound;
        if (declared.kind == DECLARED_PLAIN_VIEW)
            piece->view = plan->bound->plain_views.items[place];
        if (declared.kind != DECLARED_VIEW) continue;
        piece->view = plan->bound->views.items[place];
        piece->reading = plan->readings[place];
    }
    LIST_EACH (relation, plan->relations) {
        compiler_piece *owner =
            relation->table ? &first[DECLARED_TABLE][relation_at]
                            : &first[DECLARED_VIEW][CATALOG_PLACE(model->views, relation->view)];

        LIST_PUSH(memory, owner->relations, relation);
    }
    LIST_EACH (sequence, plan->sequences) {
        compiler_piece *owner =
            sequence.relation
                ? &first[DECLARED_TABLE][sequence.relation->number]
                : &first[DECLARED_SEQUENCE][CATALOG_PLACE(model->sequences, sequence.declared)];

        LIST_PUSH(memory, owner->sequences, sequence);
    }
    return pieces;
}

/* ---- Composing ---- */

typedef struct composer {
    arena *memory;
    catalog *model;
    sql_schema *bound;
    plan_schema *plan;
    plan_relations of_views;
    LIST(sql_query *) readings;
} composer;

static void add_table(composer *self, plan_relation *relation)
{
    const sql_table *table = relation->table;
    size_t timings = catalog_timing_limit(table->declared);

    LIST_PUSH(self->memory, self->plan->relations, relation);
    LIST_PUSH(self->memory, self->bound->tables, (sql_table *)table);
    tree_append(self->memory, &self->bound->indexed_with_constants, &table->indexed_with_constants);
    tree_append(self->memory, &self->bound->compared_with_constants,
                &table->compared_with_constants);
    if (timings > self->model->deferrable_count) self->model->deferrable_count = timings;
}

static void add_view(composer *self, const compiler_piece *piece)
{
    LIST_PUSH(self->memory, self->bound->views, (sql_view *)piece->view);
    LIST_PUSH(self->memory, self->readings, piece->reading);
    LIST_EACH (relation, piece->relations) {
        LIST_PUSH(self->memory, self->of_views, relation);
        self->plan->views_start_filled |= relation->singleton && relation->must_be_current;
    }
}

static void add_piece(composer *self, const compiler_piece *piece)
{
    catalog_kind kind = piece->declared.kind;

    catalog_add(self->model, piece->declared);
    LIST_EACH (sequence, piece->sequences) LIST_PUSH(self->memory, self->plan->sequences, sequence);
    LIST_EACH (relation, piece->relations)
        if (relation->id >= self->plan->id_limit) self->plan->id_limit = relation->id + 1;
    if (kind == DECLARED_C) self->bound->functions = piece->functions->functions;
    if (kind == DECLARED_TABLE) add_table(self, piece->relations.items[0]);
    if (kind == DECLARED_VIEW) add_view(self, piece);
    if (kind == DECLARED_PLAIN_VIEW) LIST_PUSH(self->memory, self->bound->plain_views, piece->view);
}

/* Relations that were not planned together do not read each other, so any order of them serves. */
static int compare_numbers(const void *left, const void *right)
{
    const plan_relation *a = *(plan_relation *const *)left, *b = *(plan_relation *const *)right;

    if (a->number != b->number) return a->number < b->number ? -1 : 1;
    return (a->id > b->id) - (a->id < b->id);
}

const compiler_schema *compiler_compose(arena *memory, const char *name, compiler_detect detect,
                                        const compiler_piece *const *pieces, size_t count)
{
    catalog *model = ARENA_MAKE(memory, catalog, .memory = memory);
    sql_schema *bound = ARENA_MAKE(memory, sql_schema, .model = model);
    composer self = {memory, model, bound, .plan = ARENA_MAKE(memory, plan_schema, .bound = bound)};

    for (size_t i = 0; i < count; i++) add_piece(&self, pieces[i]);
    if (self.of_views.count)
        qsort((void *)self.of_views.items, self.of_views.count, sizeof(void *), compare_numbers);
    LIST_EACH (relation, self.of_views) LIST_PUSH(memory, self.plan->relations, relation);
    self.plan->readings = self.readings.items;
    return ARENA_MAKE(memory, compiler_schema, name, detect, .plan = self.plan);
}
