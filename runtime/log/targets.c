#include "runtime/log/targets.h"

static size_t count_of(const change_targets *self)
{
    return self->items.size / sizeof(change_target);
}

/* The first whose id is not below `id`, or the end. */
static change_target *lower_bound(const change_targets *self, uint64_t id)
{
    change_target *items = (void *)self->items.data;
    size_t low = 0, high = count_of(self);

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (items[middle].id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return items ? items + low : NULL;
}

static size_t bytes_from(const change_targets *self, const change_target *at)
{
    return (size_t)(self->items.data + self->items.size - (const uint8_t *)at);
}

const change_target *targets_search(const change_targets *self, uint64_t id)
{
    const change_target *at = lower_bound(self, id);

    return at && bytes_from(self, at) && at->id == id ? at : NULL;
}

void targets_free_one(const change_target *target)
{
    platform_free(target->sources);
    platform_free(target->missing);
    format_free(target->format);
}

static bool renew(void *place, size_t size)
{
    void *old, *fresh = platform_alloc(size);

    if (!fresh) return false;
    memcpy(&old, place, sizeof old);
    memcpy(place, &fresh, sizeof fresh);
    platform_free(old);
    return true;
}

static bool make_room_for(change_targets *self, const tenon_relation *relation)
{
    size_t bytes =
        relation->row.size + sizeof(tenon_texts) + TENON_MOST_EXTRA_WORDS * sizeof(uint64_t);
    size_t count = relation->row.count + relation->text_count;

    if (bytes > self->row_bytes) {
        if (!renew((void *)&self->row, bytes) || !renew((void *)&self->flat, bytes) ||
            !renew((void *)&self->present, bytes))
            return false;
        self->row_bytes = bytes;
    }
    if (count <= self->column_count) return true;
    if (!renew((void *)&self->texts, count * sizeof *self->texts) ||
        !renew((void *)&self->values, count * sizeof *self->values))
        return false;
    self->column_count = count;
    return true;
}

bool targets_put(change_targets *self, change_target target, const tenon_relation *relation)
{
    if (!bytes_reserve(&self->items, sizeof target) ||
        !make_room_for(self, target.plan->relation) ||
        (relation && !make_room_for(self, relation))) {
        targets_free_one(&target);
        return false;
    }
    change_target *at = lower_bound(self, target.id);

    if (bytes_from(self, at) && at->id == target.id) {
        targets_free_one(at);
    } else {
        memmove(at + 1, at, bytes_from(self, at));
        self->items.size += sizeof target;
    }
    *at = target;
    return true;
}

bool targets_put_edition(change_targets *self, const relation_edition *edition)
{
    const logged_table *logged = edition->logged;
    bool is_flat = !logged->own.relation;

    return targets_put(self,
                       (change_target){logged->id, edition->links.id,
                                       is_flat ? &logged->format->plan : &logged->own,
                                       .is_flat = is_flat},
                       &edition->declared);
}

bool targets_put_schema(change_targets *self, const connection *conn)
{
    EACH_RELATION (conn, id) {
        const relation_edition *edition = edition_of(relation_of(conn, id));

        if (edition->logged && !targets_put_edition(self, edition)) return false;
    }
    return true;
}

tenon_status targets_put_format(change_targets *self, uint64_t id, byte_reader format)
{
    change_target target = {id, TENON_NO_ID, .is_flat = true};

    TENON_TRY(format_decode(format, &target.format));
    target.plan = &target.format->plan;
    return targets_put(self, target, NULL) ? TENON_OK : TENON_OUT_OF_MEMORY;
}

void targets_remove(change_targets *self, uint64_t id)
{
    change_target *at = (change_target *)targets_search(self, id);

    if (!at) return;
    targets_free_one(at);
    memmove(at, at + 1, bytes_from(self, at + 1));
    self->items.size -= sizeof *at;
}

void targets_free(change_targets *self)
{
    for (size_t i = 0; i < count_of(self); i++)
        targets_free_one((change_target *)(void *)self->items.data + i);
    bytes_free(&self->items);
    platform_free(self->row);
    platform_free(self->flat);
    platform_free(self->present);
    platform_free(self->texts);
    platform_free(self->values);
    *self = (change_targets){0};
}

/* ---- Flat rows ---- */

void targets_read_flat(change_targets *self, const change_plan *plan, change_kind kind,
                       byte_reader *in)
{
    memset(self->flat, 0, plan->relation->row.size);
    memset(self->present, 0, plan->relation->row.size);
    memset(self->texts, 0, plan->relation->text_count * sizeof *self->texts);
    change_read_key(plan, in, self->flat, self->texts);
    if (kind == CHANGE_UPDATE) change_mark_cells(plan, *in, self->present);
    if (kind != CHANGE_DELETE) change_read_rest(plan, kind, in, self->flat, self->texts);
}

bool targets_flat_has(const change_targets *self, const tenon_field *field)
{
    if (row_is_flagged(field, self->present)) return true;
    return row_field_is_text(field) ? self->texts[field->text_number].data != NULL
                                    : self->present[field->offset];
}

tenon_value targets_flat_value(const change_targets *self, const tenon_field *field)
{
    if (!row_field_is_text(field)) return tenon_field_get(field, self->flat);
    /* A null text is stored empty: between those two, an update has only the flag. */
    tenon_text text = self->texts[field->text_number];

    return (tenon_value){row_is_flagged(field, self->flat),
                         .as.text = text.data ? text : (tenon_text){"", 0}};
}
