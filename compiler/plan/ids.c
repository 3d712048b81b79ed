/*
 * Ids for what the planner adds: the hidden tables of views, undeclared indexes, and the
 * sequences of row ids.
 *
 * These are made anew by each plan, so the catalog remembers each id under a description of what
 * the object is for, written in terms of other ids. An object keeps its id for as long as every
 * plan has it. Once a plan lacks it, the id is forgotten, and is never given again.
 */
#include "compiler/plan/ids.h"

typedef struct id_giver {
    arena *memory;
    catalog_ids *ids;
    string_map former; /* ids->derived, as the previous plan left it */
} id_giver;

static size_t derive_id(id_giver *self, size_t *next, const char *purpose)
{
    const size_t *known = map_find(&self->former, purpose);

    return *map_add(self->memory, &self->ids->derived, purpose) = known ? *known : (*next)++;
}

static size_t index_id(id_giver *self, const plan_index *index)
{
    buffer purpose = {.memory = self->memory};

    if (index->declared) return index->declared->id.number;
    buffer_printf(&purpose, "index of %zu on", index->relation->id);
    LIST_EACH (part, index->parts)
        buffer_printf(&purpose, " %zu%s", plan_column_id(index->relation, part.column),
                      part.descending ? " desc" : "");
    return derive_id(self, &self->ids->next_index, buffer_string(&purpose));
}

void plan_give_ids(arena *memory, plan_schema *schema)
{
    catalog_ids *ids = schema->bound->model->ids;
    id_giver self = {memory, ids, ids->derived};
    size_t *counts = ARENA_ARRAY(memory, size_t, schema->bound->views.count);

    ids->derived = (string_map){0};
    LIST_EACH (relation, schema->relations) {
        if (relation->table)
            relation->id = relation->table->declared->id.number;
        else if (relation == schema->unit) /* which views share */
            relation->id = derive_id(&self, &ids->next_table, "unit");
        else
            relation->id = derive_id(&self, &ids->next_table,
                                     arena_format(memory, "relation %zu of view %zu",
                                                  counts[relation->view->ordinal]++,
                                                  relation->view->id.number));
        LIST_EACH (index, relation->indexes) index->id = index_id(&self, index);
    }
    LIST_EACH (sequence, schema->sequences)
        schema->sequences.items[sequence_at].id =
            sequence.declared
                ? sequence.declared->id.number
                : derive_id(&self, &ids->next_sequence,
                            arena_format(memory, "sequence of %zu for %zu", sequence.relation->id,
                                         plan_column_id(sequence.relation, sequence.column)));
}
