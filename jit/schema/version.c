#include "jit/schema/version.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

jit_version *jit_version_acquire(const jit_version *version)
{
    jit_version *self = (jit_version *)version;

    atomic_fetch_add_explicit(&self->holders, 1, memory_order_relaxed);
    return self;
}

void jit_version_release(const jit_version *version)
{
    jit_version *self = (jit_version *)version;

    /* Pairs with itself, so that the last holder sees what the others have done. */
    if (!self || atomic_fetch_sub_explicit(&self->holders, 1, memory_order_acq_rel) > 1) return;
    tenon_keeper *keeper = self->retained;

    if (self->system_catalog) self->system_catalog->destroy(self->system_catalog);
    version_release_routines(self);
    LIST_EACH (part, self->parts) part_release(part);
    arena_destroy(self->memory);
    free(self);
    if (keeper) keeper->release(keeper);
}

/* ---- Finding ---- */

/* The place of the first slot whose key is not less. */
static size_t place_of(const version_slot *slots, size_t count, const char *key)
{
    size_t low = 0;

    for (size_t high = count; low < high;) {
        size_t middle = low + (high - low) / 2;

        if (strcmp(slots[middle].entry->stored.name, key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const version_slot *jit_version_find(const jit_version *version, const char *key)
{
    size_t place = place_of(version->slots, version->slot_count, key);

    return place < version->slot_count && !strcmp(version->slots[place].entry->stored.name, key)
               ? &version->slots[place]
               : NULL;
}

uint64_t jit_version_serial(const jit_version *version, const char *key)
{
    const version_slot *slot = jit_version_find(version, key);

    return slot ? slot->serial : 0;
}

const schema_entry *jit_version_owner(const jit_version *version, size_t relation)
{
    const size_list *places = &version->slot_of_relation;
    size_t number = relation < places->count ? places->items[relation] : 0;

    return number ? version->slots[number - 1].entry : NULL;
}

const schema_entry *jit_version_c(const jit_version *version)
{
    const version_slot *slot = jit_version_find(version, CATALOG_KEY_OF_C);

    return slot ? slot->entry : NULL;
}

/* ---- Slots ---- */

static version_slot slot_of(const schema_entry *entry)
{
    return (version_slot){entry, entry->serial, entry->mentions.names.filter,
                          entry->mentions.all.filter, entry->piece.declared.kind};
}

/* Copies the slots of `from` that come before `key`, and passes over one that has it. */
static void copy_up_to(jit_version *self, const version_slot **from, const version_slot *end,
                       const char *key)
{
    size_t count = (size_t)(end - *from);

    if (key) count = place_of(*from, count, key);
    if (count) memcpy(self->slots + self->slot_count, *from, count * sizeof **from);
    self->slot_count += count;
    *from += count;
    if (key && *from < end && !strcmp((*from)->entry->stored.name, key)) ++*from;
}

/* `spare` has room for the result, and becomes the version's slots. */
static void take_step(jit_version *self, const version_step *step, version_slot *spare)
{
    const version_slot *from = self->slots, *end = from + self->slot_count;
    const schema_entry *added = step->part->entries, *last = added + step->part->entry_count;

    self->slots = spare;
    self->slot_count = 0;
    for (size_t dropped = 0; added < last || dropped < step->dropped.count;) {
        bool drops =
            dropped < step->dropped.count &&
            (added == last || strcmp(step->dropped.items[dropped], added->stored.name) < 0);

        copy_up_to(self, &from, end, drops ? step->dropped.items[dropped++] : added->stored.name);
        if (!drops) self->slots[self->slot_count++] = slot_of(added++);
    }
    copy_up_to(self, &from, end, NULL);
    /* Revisions of several transactions may touch one entry, so each must leave its mark. */
    LIST_EACH (key, step->touched) {
        version_slot *slot = (version_slot *)jit_version_find(self, key);

        if (slot) slot->serial = map_mix(slot->serial, step->serial) | UINT64_C(1) << 63;
    }
}

/* Holds the entries' parts, and notes whose each relation is. */
static void index_slots(jit_version *self)
{
    size_t limit = self->schema.planned->plan->id_limit;

    self->slot_of_relation = (size_list){ARENA_ARRAY(self->memory, size_t, limit), limit, limit};
    self->parts.items = ARENA_ARRAY(self->memory, schema_part *, self->slot_count);
    for (size_t i = 0; i < self->slot_count; i++) {
        const schema_entry *entry = self->slots[i].entry;

        LIST_EACH (relation, entry->piece.relations)
            self->slot_of_relation.items[relation->id] = i + 1;
        if (self->parts.count && self->parts.items[self->parts.count - 1] == entry->part) continue;
        part_acquire(entry->part);
        self->parts.items[self->parts.count++] = entry->part;
    }
}

/* ---- The program of a changed schema ---- */

typedef LIST(tenon_enum) enum_list;

static void add_enum(arena *memory, enum_list *enums, const catalog_enum *declared, bool replaces)
{
    while (enums->count <= declared->id.number) LIST_PUSH(memory, *enums, (tenon_enum){0});
    if (replaces || !enums->items[declared->id.number].name)
        enums->items[declared->id.number] = declared->labelled;
}

static void describe_program(jit_version *self)
{
    arena *memory = self->memory;
    enum_list enums = {0};
    LIST(tenon_view) views = {0};

    for (const version_slot *slot = self->slots; slot < self->slots + self->slot_count; slot++) {
        const schema_entry *entry = slot->entry;

        if (slot->kind == DECLARED_ENUM)
            add_enum(memory, &enums, entry->piece.declared.labels, true);
        if (slot->kind == DECLARED_VIEW && entry->view.name) LIST_PUSH(memory, views, entry->view);
        /* Another connection can drop the enum of a temporary table. */
        if (entry->mentions.is_temporary)
            LIST_EACH (used, entry->part->model->enums) add_enum(memory, &enums, used, false);
    }
    self->own = (tenon_program){.abi_version = TENON_ABI_VERSION,
                                .name = self->schema.planned->name,
                                .detect = (int)self->schema.planned->detect,
                                .views = views.items,
                                .view_count = (uint32_t)views.count,
                                .enums = enums.items,
                                .enum_count = (uint32_t)enums.count,
                                .timing_count = (uint32_t)self->schema.model->deferrable_count};
    self->program = &self->own;
    if (self->own.timing_count)
        self->deferred_checks =
            ARENA_ARRAY(memory, _Atomic(jit_plan *), self->slot_of_relation.count);
}

/* ---- Making ---- */

typedef struct making {
    jit_version *made;
    schema_part *whole; /* or else the rest */
    const jit_version *base;
    const version_step *const *steps;
    size_t count;
} making;

static void take_whole(void *context)
{
    const making *job = context;
    jit_version *self = job->made;
    schema_part *part = job->whole;

    self->schema = (jit_schema){part->memory, part->model, .planned = part->planned};
    self->slots = ARENA_ARRAY(self->memory, version_slot, part->entry_count + 1);
    for (size_t i = 0; i < part->entry_count; i++)
        self->slots[self->slot_count++] = slot_of(&part->entries[i]);
    index_slots(self);
    LIST_PUSH(self->memory, self->parts, part); /* even if it has no entries */
    part_acquire(part);
}

static void take_steps(void *context)
{
    const making *job = context;
    jit_version *self = job->made;
    size_t most = job->base->slot_count + 1;
    version_slot *spares[2] = {0};

    for (size_t i = 0; i < job->count; i++) most += job->steps[i]->part->entry_count;
    self->slots = job->count ? job->base->slots
                             : arena_copy(self->memory, job->base->slots,
                                          job->base->slot_count * sizeof *self->slots);
    self->slot_count = job->base->slot_count;
    for (size_t i = 0; i < job->count; i++) {
        if (!spares[i % 2]) spares[i % 2] = ARENA_ARRAY(self->memory, version_slot, most);
        take_step(self, job->steps[i], spares[i % 2]);
    }
    const compiler_piece **pieces =
        ARENA_ARRAY(self->memory, const compiler_piece *, self->slot_count);

    for (size_t i = 0; i < self->slot_count; i++) pieces[i] = &self->slots[i].entry->piece;
    const compiler_schema *planned =
        compiler_compose(self->memory, job->base->schema.planned, pieces, self->slot_count);

    self->schema = (jit_schema){self->memory, planned->plan->bound->model, .planned = planned};
    index_slots(self);
    describe_program(self);
}

static jit_version *make(void (*fill)(void *context), making job)
{
    static _Atomic uint64_t made_count;
    jit_version *self = job.made = calloc(1, sizeof *self);

    if (!self) return NULL;
    self->number = atomic_fetch_add_explicit(&made_count, 1, memory_order_relaxed) + 1;
    atomic_init(&self->holders, 1);
    self->memory = arena_create();
    if (self->memory && arena_guard(self->memory, fill, &job)) return self;
    jit_version_release(self);
    return NULL;
}

jit_version *version_of_part(schema_part *part, const tenon_program *program)
{
    jit_version *self = make(take_whole, (making){.whole = part});

    if (!self) return NULL;
    self->own = *program;
    self->program = program;
    return self;
}

jit_version *version_after(const jit_version *base, const version_step *const *steps, size_t count)
{
    return make(take_steps, (making){.base = base, .steps = steps, .count = count});
}
