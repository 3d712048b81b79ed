#include "compiler/plan/ids.h"

void plan_give_ids(plan_schema *schema)
{
    catalog_ids next = *schema->bound->model->ids;

    LIST_EACH (relation, schema->relations) {
        relation->id = relation->table ? relation->table->declared->id.number : next.next_table++;
        LIST_EACH (index, relation->indexes)
            index->id = index->declared ? index->declared->id.number : next.next_index++;
    }
    LIST_EACH (sequence, schema->sequences)
        schema->sequences.items[sequence_at].id =
            sequence.declared ? sequence.declared->id.number : next.next_sequence++;
    schema->id_limit = next.next_table;
}
