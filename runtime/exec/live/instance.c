/*
 * Instances, and the one hash table that finds them: by their arguments, so that subscribers share
 * them, and by the keys of routes, so that changed rows reach them.
 */
#include "runtime/exec/live/live.h"

#include "runtime/base/memory/region.h"

/* Generated code numbers its routes upward from 0, and a scope's names go downward from here. */
#define RESULT_NAMES UINT32_MAX

enum { LEAST_BUCKETS = 16 };

typedef struct live_entry {
    tenon_live_match match; /* first, so that a pointer to it is one to this */
    struct live_entry *next, **link;
    struct live_entry *sibling; /* of the same instance */
    const live_instance *from;
    uint64_t hash;
    uint32_t route, words;
    uint64_t key[];
} live_entry;

typedef struct entry_key {
    const live_instance *from;
    uint32_t route;
    tree_key key;
    uint64_t hash;
} entry_key;

/* ---- The table ---- */

static entry_key key_of(const live_instance *from, uint32_t route, const uint64_t *key,
                        size_t words)
{
    const uint64_t golden = 0x9e3779b97f4a7c15U;
    uint64_t hash = ((uintptr_t)from + route) * golden;

    for (size_t i = 0; i < words; i++) hash = (hash ^ hash >> 32 ^ key[i] ^ key[i] >> 32) * golden;
    return (entry_key){from, route, {key, words}, hash ^ hash >> 32};
}

static bool has_key(const live_entry *entry, const entry_key *wanted)
{
    if (entry->hash != wanted->hash || entry->route != wanted->route ||
        entry->from != wanted->from || entry->words != wanted->key.count)
        return false;
    for (size_t i = 0; i < entry->words; i++)
        if (entry->key[i] != wanted->key.words[i]) return false;
    return true;
}

static live_entry *find_from(live_entry *entry, const entry_key *wanted)
{
    while (entry && !has_key(entry, wanted)) entry = entry->next;
    return entry;
}

static live_entry *find(const live_state *self, const entry_key *wanted)
{
    if (!self->entry_count) return NULL;
    return find_from(self->buckets[wanted->hash & (self->bucket_count - 1)], wanted);
}

static void link_entry(live_state *self, live_entry *entry)
{
    entry->link = &self->buckets[entry->hash & (self->bucket_count - 1)];
    entry->next = *entry->link;
    if (entry->next) entry->next->link = &entry->next;
    *entry->link = entry;
}

static bool resize(live_state *self, size_t count)
{
    live_entry **former = self->buckets;
    live_entry **buckets = (live_entry **)platform_alloc(count * sizeof(live_entry *));
    size_t former_count = self->bucket_count;

    if (!buckets) return false;
    self->buckets = buckets;
    self->bucket_count = count;
    for (size_t i = 0; i < former_count; i++)
        for (live_entry *entry = former[i], *next; entry; entry = next) {
            next = entry->next;
            link_entry(self, entry);
        }
    platform_free((void *)former);
    return true;
}

/* Most probes are for keys that nobody wants, so most buckets are kept empty. */
static live_entry *add_entry(live_state *self, const entry_key *key, live_instance *instance)
{
    if (4 * self->entry_count >= self->bucket_count &&
        !resize(self, self->bucket_count ? 2 * self->bucket_count : LEAST_BUCKETS))
        return NULL;
    size_t key_size = key->key.count * sizeof(uint64_t);
    live_entry *entry = heap_alloc(self->memory, sizeof *entry + key_size);

    if (!entry) return NULL;
    *entry = (live_entry){{&instance->face},
                          .from = key->from,
                          .hash = key->hash,
                          .route = key->route,
                          .words = (uint32_t)key->key.count};
    if (key_size) memcpy(entry->key, key->key.words, key_size);
    link_entry(self, entry);
    self->entry_count++;
    return entry;
}

static void remove_entry(live_state *self, live_entry *entry)
{
    *entry->link = entry->next;
    if (entry->next) entry->next->link = entry->link;
    heap_free(self->memory, entry, sizeof *entry + entry->words * sizeof(uint64_t));
    if (32 * --self->entry_count < self->bucket_count && self->bucket_count > LEAST_BUCKETS)
        resize(self, self->bucket_count / 2);
}

/* ---- Routes ---- */

tenon_status tenon_live_enlist(tenon_connection *conn, tenon_live *live, uint32_t route,
                               uint32_t from, const uint64_t *key, size_t words)
{
    live_instance *instance = instance_of(live);
    entry_key wanted = key_of(instance->outer[from], route, key, words);

    for (const live_entry *own = instance->entries; own; own = own->sibling)
        if (has_key(own, &wanted)) return TENON_OK;
    live_entry *entry = add_entry(instance->state, &wanted, instance);

    if (!entry) return error_no_memory(conn);
    entry->sibling = instance->entries;
    instance->entries = entry;
    return TENON_OK;
}

const tenon_live_match *tenon_live_first(tenon_live *from, uint32_t route, const uint64_t *key,
                                         size_t words)
{
    entry_key wanted = key_of(instance_of(from), route, key, words);

    return (const tenon_live_match *)find(instance_of(from)->state, &wanted);
}

const tenon_live_match *tenon_live_later(const tenon_live_match *match)
{
    const live_entry *entry = (const live_entry *)match;
    entry_key wanted = {entry->from, entry->route, {entry->key, entry->words}, entry->hash};

    return (const tenon_live_match *)find_from(entry->next, &wanted);
}

/* ---- Instances by their arguments ---- */

static size_t instance_size(const live_state *self)
{
    return sizeof(live_instance) + self->code->variable_count * sizeof(tenon_value);
}

/* Its arguments' texts lie in its name. */
static live_instance *create(live_state *self, const entry_key *name)
{
    live_instance *instance = heap_alloc(self->memory, instance_size(self));
    live_entry *entry = instance ? add_entry(self, name, instance) : NULL;

    if (!entry) {
        if (instance) heap_free(self->memory, instance, instance_size(self));
        return NULL;
    }
    tenon_value *arguments = (tenon_value *)(instance + 1);
    byte_reader in = {(const uint8_t *)entry->key, (const uint8_t *)(entry->key + entry->words),
                      false};

    *instance = (live_instance){{arguments}, self, .name = entry};
    for (uint32_t i = 0; i < self->code->variable_count; i++)
        arguments[i] = bag_take_value(&in, &self->code->variables[i]);
    return instance;
}

/* Only the arguments that `wanted` marks count; NULL marks all. */
static live_instance *find_or_create(live_state *self, uint32_t names, const bool *wanted,
                                     const tenon_value *arguments)
{
    static const tenon_value unwanted = {.null = true};
    static const uint64_t padding = 0;
    byte_buffer bytes = {0};
    bool is_whole = true;

    for (uint32_t i = 0; i < self->code->variable_count; i++)
        is_whole = is_whole && bag_put_value(&bytes, &self->code->variables[i],
                                             !wanted || wanted[i] ? &arguments[i] : &unwanted);
    live_instance *instance = NULL;

    if (is_whole && bytes_append(&bytes, &padding, sizeof padding - 1)) {
        entry_key name =
            key_of(NULL, names, (const uint64_t *)bytes.data, bytes.size / sizeof padding);
        const live_entry *found = find(self, &name);

        instance = found ? instance_of(found->match.live) : create(self, &name);
    }
    bytes_free(&bytes);
    return instance;
}

live_instance *live_result_for(live_state *self, const tenon_value *arguments)
{
    return find_or_create(self, RESULT_NAMES, NULL, arguments);
}

void live_forget(live_instance *result)
{
    live_state *self = result->state;

    live_unbuild(result);
    remove_entry(self, result->name);
    heap_free(self->memory, result, instance_size(self));
}

/* ---- Building ---- */

static size_t storage_size(const live_state *self)
{
    return (self->code->scope_count + self->code->index_count) * sizeof(void *);
}

static bool lies_around(const tenon_live_code *code, uint32_t outer, uint32_t inner)
{
    for (uint32_t i = 0; i < code->variable_count; i++)
        if (code->scopes[outer].variables[i] && !code->scopes[inner].variables[i]) return false;
    return true;
}

static tenon_status build(live_instance *instance, uint32_t scope);

static tenon_status hold_outer(live_instance *instance, uint32_t scope)
{
    live_state *self = instance->state;
    live_instance *outer =
        find_or_create(self, RESULT_NAMES - 1 - scope, self->code->scopes[scope].variables,
                       instance->face.arguments);

    if (!outer) return live_outcome(self, error_no_memory(&self->conn->hot));
    instance->outer[scope] = outer;
    assert(!outer->has_failed);
    return outer->holds++ ? TENON_OK : build(outer, scope);
}

static tenon_status build(live_instance *instance, uint32_t scope)
{
    live_state *self = instance->state;
    const tenon_live_code *code = self->code;
    tenon_connection *conn = &self->conn->hot;
    void *storage = heap_alloc(self->memory, storage_size(self));

    if (!storage) return live_outcome(self, error_no_memory(conn));
    instance->outer = (live_instance **)memset(storage, 0, storage_size(self));
    instance->roots = (live_node **)(instance->outer + code->scope_count);
    instance->scope = scope;
    instance->outer[scope] = instance;
    if (!scope) self->root = instance;
    for (uint32_t outer = 0; outer < scope; outer++)
        if (lies_around(code, outer, scope)) TENON_TRY(hold_outer(instance, outer));
    for (uint32_t place = 0; place + 1 < code->relation_count; place++) {
        if (code->relations[place].scope != scope) continue;
        TENON_TRY(live_fill(instance, place));
        scratch_reset(conn);
    }
    return live_outcome(self, code->scopes[scope].enlist(conn, &instance->face));
}

tenon_status live_build(live_instance *result)
{
    assert(!result->outer && !result->state->stamp);
    tenon_status status = build(result, result->state->code->scope_count - 1);

    if (status != TENON_OK) live_unbuild(result);
    return status;
}

void live_unbuild(live_instance *instance)
{
    live_state *self = instance->state;

    if (!instance->outer) return;
    for (live_entry *entry; (entry = instance->entries);) {
        instance->entries = entry->sibling;
        remove_entry(self, entry);
    }
    live_free_rows(instance);
    for (uint32_t scope = instance->scope; scope-- > 0;) {
        live_instance *outer = instance->outer[scope];

        if (outer && --outer->holds == 0) live_forget(outer);
    }
    if (self->root == instance) self->root = NULL;
    heap_free(self->memory, (void *)instance->outer, storage_size(self));
    instance->outer = NULL;
    instance->has_failed = false;
}
