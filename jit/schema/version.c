#include "jit/schema/version.h"

#include "catalog/base/map.h"

#include <stdatomic.h>
#include <stdlib.h>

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
    if (self->whole && !self->part) arena_destroy(self->whole->memory);
    roster_release(self->entries);
    part_release(self->part);
    arena_destroy(self->memory);
    free(self);
    if (keeper) keeper->release(keeper);
}

/* ---- Finding ---- */

static const roster_heading ALL = {ROSTER_ALL, 0};

const schema_entry *jit_version_find(const jit_version *version, const char *key)
{
    const roster_item *item = roster_find(version->entries, ALL, key);

    return item ? item->entry : NULL;
}

uint64_t jit_version_serial(const jit_version *version, const char *key)
{
    const roster_item *item = roster_find(version->entries, ALL, key);

    return item ? item->serial : 0;
}

const schema_entry *jit_version_owner(const jit_version *version, size_t relation)
{
    const roster_item *item =
        roster_first(version->entries, (roster_heading){ROSTER_RELATIONS, relation});

    return item ? item->entry : NULL;
}

const schema_entry *jit_version_c(const jit_version *version)
{
    return jit_version_find(version, CATALOG_KEY_OF_C);
}

schema_entries jit_version_entries(arena *memory, const jit_version *version)
{
    schema_entries all = {0};

    ROSTER_EACH (item, version->entries, ROSTER_ALL, 0) LIST_PUSH(memory, all, item->entry);
    return all;
}

static int compare_entries(const void *a, const void *b)
{
    return compare_strings(*(const void *const *)a, *(const void *const *)b);
}

static schema_entries sorted_without_repeats(schema_entries entries)
{
    schema_entries kept = {entries.items, 0, entries.capacity};

    if (entries.count) qsort((void *)entries.items, entries.count, sizeof(void *), compare_entries);
    LIST_EACH (entry, entries)
        if (!kept.count || kept.items[kept.count - 1] != entry) kept.items[kept.count++] = entry;
    return kept;
}

schema_entries jit_version_named(arena *memory, const jit_version *version, const word_set *words)
{
    schema_entries found = {0};

    LIST_EACH (name, words->sorted)
        ROSTER_EACH (item, version->entries, ROSTER_NAMES, name)
            if (mentions_is_named(&item->entry->mentions, words))
                LIST_PUSH(memory, found, item->entry);
    return sorted_without_repeats(found);
}

schema_entries jit_version_mentioning(arena *memory, const jit_version *version,
                                      const word_set *words)
{
    schema_entries found = {0};

    LIST_EACH (name, words->sorted)
        ROSTER_EACH (item, version->entries, ROSTER_MENTIONS, name)
            LIST_PUSH(memory, found, item->entry);
    return sorted_without_repeats(found);
}

/* ---- The compiler's lists ---- */

jit_schema *jit_version_compose(arena *memory, const jit_version *version, schema_entries entries)
{
    const compiler_piece **pieces = ARENA_ARRAY(memory, const compiler_piece *, entries.count);

    entries = sorted_without_repeats(entries);
    LIST_EACH (entry, entries) pieces[entry_at] = &entry->piece;
    const compiler_schema *planned =
        compiler_compose(memory, version->name, version->detect, pieces, entries.count);

    return ARENA_MAKE(memory, jit_schema, memory, planned->plan->bound->model, .planned = planned);
}

typedef struct composing {
    arena *memory;
    const jit_version *version;
    jit_schema *made;
} composing;

static void compose_whole(void *context)
{
    composing *job = context;

    job->made = jit_version_compose(job->memory, job->version,
                                    jit_version_entries(job->memory, job->version));
}

const jit_schema *jit_version_schema(const jit_version *version)
{
    /* Pairs with the exchange below. */
    jit_schema *known = atomic_load_explicit(&version->whole, memory_order_acquire);

    if (known) return known;
    composing job = {arena_create(), .version = version};

    if (job.memory && arena_guard(job.memory, compose_whole, &job) &&
        atomic_compare_exchange_strong(&((jit_version *)version)->whole, &known, job.made))
        return job.made;
    arena_destroy(job.memory);
    return known;
}

/* ---- Filing ---- */

typedef struct filing {
    jit_version *version;
    const schema_entry *entry;
    bool removes;
} filing;

static void file_under(const filing *job, roster_list list, uint64_t number)
{
    roster *entries = &job->version->entries;
    roster_item item = {{list, number}, job->entry, job->entry->serial};

    if (job->removes ? !roster_remove(entries, item.heading, job->entry->stored.name)
                     : !roster_put(entries, item))
        arena_run_out(job->version->memory);
}

static void file_timings(const filing *job, const catalog_table *table)
{
    size_t limit = catalog_timing_limit(table);

    if (limit) file_under(job, ROSTER_TIMINGS, limit);
}

static void file(filing job)
{
    const schema_entry *entry = job.entry;
    catalog_declaration declared = entry->piece.declared;

    LIST_EACH (name, entry->mentions.names.sorted) file_under(&job, ROSTER_NAMES, name);
    LIST_EACH (name, entry->mentions.all.sorted) file_under(&job, ROSTER_MENTIONS, name);
    if (entry->mentions.prefix) file_under(&job, ROSTER_PREFIXES, entry->mentions.prefix);
    LIST_EACH (relation, entry->piece.relations) file_under(&job, ROSTER_RELATIONS, relation->id);
    if (declared.kind == DECLARED_TABLE) file_timings(&job, declared.table);
    if (entry->mentions.is_temporary) file_under(&job, ROSTER_TEMPORARY, 0);
    file_under(&job, ROSTER_KINDS, declared.kind);
    file_under(&job, ROSTER_ALL, 0);
}

static void remove_key(jit_version *self, const char *key)
{
    const schema_entry *entry = jit_version_find(self, key);

    if (entry) file((filing){self, entry, .removes = true});
}

static void add_part(jit_version *self, const schema_part *part)
{
    for (size_t i = 0; i < part->entry_count; i++) {
        remove_key(self, part->entries[i].stored.name);
        file((filing){self, &part->entries[i], .removes = false});
    }
}

static void take_step(jit_version *self, const version_step *step)
{
    LIST_EACH (key, step->dropped) remove_key(self, key);
    add_part(self, step->part);
    /* Revisions of several transactions may touch one entry, so each must leave its mark. */
    LIST_EACH (key, step->touched) {
        const roster_item *item = roster_find(self->entries, ALL, key);

        if (!item) continue;
        uint64_t serial = map_mix(item->serial, step->serial) | UINT64_C(1) << 63;

        if (!roster_put(&self->entries, (roster_item){ALL, item->entry, serial}))
            arena_run_out(self->memory);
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
    const roster_item *relation = roster_last(self->entries, ROSTER_RELATIONS);
    const roster_item *timing = roster_last(self->entries, ROSTER_TIMINGS);

    self->id_limit = relation ? relation->heading.number + 1 : 0;
    ROSTER_EACH (item, self->entries, ROSTER_KINDS, DECLARED_ENUM)
        add_enum(memory, &enums, item->entry->piece.declared.labels, true);
    ROSTER_EACH (item, self->entries, ROSTER_KINDS, DECLARED_VIEW)
        if (item->entry->view.name) LIST_PUSH(memory, views, item->entry->view);
    ROSTER_EACH (item, self->entries, ROSTER_TEMPORARY, 0) {
        catalog_declaration declared = item->entry->piece.declared;

        /* Another connection can drop the enum of a temporary table. */
        LIST_EACH (used, item->entry->part->model->enums) add_enum(memory, &enums, used, false);
        self->has_actions |= declared.kind == DECLARED_TABLE && declared.table->on_commit;
    }
    self->own = (tenon_program){.abi_version = TENON_ABI_VERSION,
                                .name = self->name,
                                .detect = (int)self->detect,
                                .views = views.items,
                                .view_count = (uint32_t)views.count,
                                .enums = enums.items,
                                .enum_count = (uint32_t)enums.count,
                                .timing_count = timing ? (uint32_t)timing->heading.number : 0};
    self->program = &self->own;
    if (self->own.timing_count)
        self->deferred_checks = ARENA_ARRAY(memory, _Atomic(jit_plan *), self->id_limit);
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

    part_acquire(self->part = part);
    self->name = part->planned->name;
    self->detect = part->planned->detect;
    self->id_limit = part->planned->plan->id_limit;
    self->whole =
        ARENA_MAKE(self->memory, jit_schema, part->memory, part->model, .planned = part->planned);
    add_part(self, part);
}

static void take_steps(void *context)
{
    const making *job = context;
    jit_version *self = job->made;

    self->name = arena_keep_string(self->memory, job->base->name);
    self->detect = job->base->detect;
    self->entries = roster_copy(job->base->entries);
    for (size_t i = 0; i < job->count; i++) take_step(self, job->steps[i]);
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
