#include "jit/schema/part.h"

#include "dsl/dsl.h"

#include <stdatomic.h>
#include <stdlib.h>

schema_part *part_create(arena *memory)
{
    schema_part *part = memory ? calloc(1, sizeof *part) : NULL;

    if (!part) {
        arena_destroy(memory);
        return NULL;
    }
    atomic_init(&part->holders, 1);
    part->memory = memory;
    return part;
}

void part_acquire(schema_part *part)
{
    atomic_fetch_add_explicit(&part->holders, 1, memory_order_relaxed);
}

void part_release(schema_part *part)
{
    /* Pairs with itself, so that the last holder sees what the others have done. */
    if (!part || atomic_fetch_sub_explicit(&part->holders, 1, memory_order_acq_rel) > 1) return;
    for (ledger_kind kind = 0; kind < LEDGER_KINDS; kind++)
        LIST_EACH (id, part->held_ids[kind]) ledger_release(kind, id);
    jit_code_unload(&part->descriptors);
    arena_destroy(part->memory);
    part_release(part->c_owner);
    free(part);
}

size_t part_hold_id(schema_part *part, ledger_kind kind, size_t id)
{
    size_list *held = &part->held_ids[kind];

    held->items = arena_grow(part->memory, held->items, held->count, &held->capacity, sizeof id);
    if (!ledger_hold(kind, &id)) arena_run_out(part->memory);
    return held->items[held->count++] = id;
}

uint64_t schema_next_serial(void)
{
    static _Atomic uint64_t last;

    return atomic_fetch_add_explicit(&last, 1, memory_order_relaxed) + 1;
}

static tenon_view describe_view(arena *memory, const compiler_piece *piece)
{
    const sql_query *reading = piece->reading;
    tenon_field *columns = ARENA_ARRAY(memory, tenon_field, reading->columns.count);

    LIST_EACH (column, reading->columns)
        columns[column_at] = (tenon_field){.name = column.name,
                                           .type = {(tenon_kind)type_shown(column.type).kind,
                                                    column.type.precision, column.type.scale}};
    return (tenon_view){piece->declared.name->text, (uint32_t)reading->from->source->relation->id,
                        columns, (uint32_t)reading->columns.count};
}

void part_publish(schema_part *part, const compiler_piece *const *pieces,
                  const tenon_declaration *stored, size_t count)
{
    part->entries = ARENA_ARRAY(part->memory, schema_entry, count);
    for (size_t i = 0; i < count; i++) {
        catalog_declaration declared = pieces[i]->declared;
        schema_entry *entry = &part->entries[i];

        *entry = (schema_entry){stored[i], part, schema_next_serial(), *pieces[i],
                                .mentions = mentions_of(part->memory, part->model, declared)};
        if (declared.kind == DECLARED_VIEW && !declared.view->assertion)
            entry->view = describe_view(part->memory, pieces[i]);
    }
    part->entry_count = count;
    if (count) qsort(part->entries, count, sizeof *part->entries, compare_strings);
}

catalog *schema_load(arena *memory, const buffer *text, const schema_entry *c, diagnostics *found)
{
    size_t errors = found->error_count;
    catalog *model = text->size ? dsl_load_text(memory, "schema", text->data, text->size, found)
                                : ARENA_MAKE(memory, catalog, .memory = memory);

    if (!model && found->error_count == errors) arena_run_out(memory);
    if (model && !text->size) catalog_validate(model, found);
    if (model && c) model->c = *c->piece.declared.c;
    return model;
}
