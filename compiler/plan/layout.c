#include "compiler/plan/layout.h"

#include <string.h>

/* ---- Missing values ---- */

static void *take_from_arena(void *memory, size_t size)
{
    return arena_alloc(memory, size);
}

static bool pack_bytes(buffer *packed, data_type type, sql_constant value)
{
    tenon_encoder encoder = {
        .take = take_from_arena, .owner = packed->memory, .labelled = type.labelled};

    if (type_is_encoded(type) &&
        tenon_constant_encode(&value, (int)type.kind, type.precision, type.scale, &encoder))
        return false;
    while (type.kind == TYPE_CHAR && value.size && value.bytes[value.size - 1] == ' ') value.size--;
    if (value.size) buffer_append(packed, value.bytes, value.size);
    buffer_append(packed, "", 1);
    return true;
}

static bool pack(buffer *packed, data_type type, sql_constant value)
{
    const int64_t integer[] = {value.integer, value.high};
    float single = type.kind == TYPE_REAL ? (float)value.real : 0;

    if (value.null) return true;
    switch (type_representation(type)) {
    case TENON_AS_BOOL: buffer_append(packed, value.integer ? "\1" : "", 1); break;
    case TENON_AS_INT16: buffer_append(packed, (const char *)integer, sizeof(int16_t)); break;
    case TENON_AS_INT32: buffer_append(packed, (const char *)integer, sizeof(int32_t)); break;
    case TENON_AS_INT64: buffer_append(packed, (const char *)integer, sizeof(int64_t)); break;
    case TENON_AS_INT128: buffer_append(packed, (const char *)integer, sizeof integer); break;
    case TENON_AS_FLOAT: buffer_append(packed, (const char *)&single, sizeof single); break;
    case TENON_AS_DOUBLE: buffer_append(packed, (const char *)&value.real, sizeof(double)); break;
    case TENON_AS_16_BYTES: buffer_append(packed, value.bytes, value.size); break;
    default: return pack_bytes(packed, type, value);
    }
    return true;
}

/* ---- Columns ---- */

/* Whether every value of the type `before` is one of `now`, with the same bytes. */
static bool keeps_values(data_type before, data_type now)
{
    if (type_is_array(before) != type_is_array(now)) return false;
    if (before.kind == now.kind && before.precision == now.precision && before.scale == now.scale)
        return true;
    return type_is_plain_text(before) && type_is_plain_text(now) &&
           (!now.precision || (before.precision && before.precision <= now.precision));
}

static bool keep_column(arena *memory, plan_layout *layout, const plan_relation *before,
                        size_t source, sql_column column, plan_place *place)
{
    *place = before->layout ? before->layout->places[source] : (plan_place){.slot = source};
    if (place->missing_size)
        place->missing = arena_copy(memory, place->missing, place->missing_size);
    bool holds_null = place->slot >= layout->base.count ||
                      layout->base.items[place->slot].nullable || place->flag_slot;

    if (column.nullable && !holds_null) {
        if (layout->slot_count >= PLAN_MAX_SLOTS) return false;
        place->flag_slot = layout->slot_count++;
    }
    return keeps_values(before->columns.items[source].type, column.type);
}

static bool add_column(arena *memory, plan_layout *layout, data_type type, sql_constant missing,
                       plan_place *place)
{
    buffer packed = {.memory = memory};

    if (layout->slot_count >= PLAN_MAX_SLOTS || !pack(&packed, type, missing)) return false;
    *place = (plan_place){layout->slot_count++, packed.size ? packed.data : NULL,
                          .missing_size = packed.size};
    return true;
}

/* The runtime reads a table's identity and its hidden columns straight from the base. */
static bool can_be_added(const plan_relation *table, size_t column)
{
    LIST_EACH (part, table->indexes.items[0]->parts)
        if (part.column == column) return false;
    return column < table->shown_count;
}

/* ---- Layouts ---- */

static plan_layout *start_layout(arena *memory, const plan_relation *before, size_t column_count)
{
    const sql_columns *base = before->layout ? &before->layout->base : &before->columns;
    plan_layout *layout = ARENA_NEW(memory, plan_layout);

    LIST_EACH (column, *base) {
        data_type type = SIZED_TYPE(column.type.kind, column.type.precision, column.type.scale);

        LIST_PUSH(memory, layout->base, (sql_column){NULL, type, column.nullable});
    }
    layout->slot_count = before->layout ? before->layout->slot_count : base->count;
    layout->places = ARENA_ARRAY(memory, plan_place, column_count);
    return layout;
}

static bool is_natural(const plan_layout *layout, const sql_columns *columns)
{
    if (layout->slot_count != layout->base.count || layout->slot_count != columns->count)
        return false;
    LIST_EACH (column, *columns)
        if (layout->places[column_at].slot != column_at ||
            layout->base.items[column_at].nullable != column.nullable)
            return false;
    return true;
}

bool plan_continue_layout(arena *memory, plan_relation *now, const plan_relation *before,
                          const size_t *sources, const sql_constant *missing)
{
    plan_layout *layout = start_layout(memory, before, now->columns.count);

    LIST_EACH (column, now->columns) {
        plan_place *place = &layout->places[column_at];
        bool is_placed =
            sources[column_at] == PLAN_NONE
                ? add_column(memory, layout, column.type, missing[column_at], place)
                : keep_column(memory, layout, before, sources[column_at], column, place);

        if (!is_placed || (place->slot >= layout->base.count && !can_be_added(now, column_at)))
            return false;
    }
    now->layout = is_natural(layout, &now->columns) ? NULL : layout;
    return true;
}
