#include "jit/schema/edit.h"

const char *edit_print(arena *memory, catalog_declaration declared)
{
    buffer source = {.memory = memory};

    catalog_print_declaration(declared, &source);
    return buffer_string(&source);
}

static void match_columns(arena *memory, schema_edit *edit)
{
    const catalog_columns *now = &edit->declared.table->columns;
    const catalog_columns *before = &edit->former->piece.declared.table->columns;

    edit->sources = ARENA_ARRAY(memory, size_t, now->count);
    edit->fills = ARENA_ARRAY(memory, sql_text, now->count);
    LIST_EACH (column, *now) {
        size_t place = catalog_find_column(before, column->name.text);

        edit->sources[column_at] = place < before->count ? place : PLAN_NONE;
        edit->fills[column_at] = column->fill;
    }
}

schema_edit *edits_add(arena *memory, schema_edits *edits, const catalog *model,
                       catalog_declaration declared, const schema_entry *former)
{
    schema_edit edit = {declared, model, catalog_key(memory, declared),
                        edit_print(memory, declared), .former = former};

    if (former && declared.kind == DECLARED_TABLE) match_columns(memory, &edit);
    LIST_PUSH(memory, edits->all, edit);
    return &edits->all.items[edits->all.count - 1];
}

void edits_drop(arena *memory, schema_edits *edits, const schema_entry *former)
{
    LIST_PUSH(memory, edits->all, (schema_edit){.key = former->stored.name, .former = former});
}
