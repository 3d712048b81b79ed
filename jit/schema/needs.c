/*
 * Code *needs* the declarations that its text may name, those that they may name, and so on. If it
 * writes, it also needs the tables and stored views that may name one of those. A *mark* is a hash
 * of their serials, so two versions with the same mark give the same code.
 */
#include "jit/schema/needs.h"

#include "catalog/base/map.h"

#include <stdatomic.h>
#include <string.h>

/* Past this many declarations, compiling again is cheaper than comparing. */
enum { MOST_NEEDS = 64 };
enum { MARK_UNKNOWN = 1 }; /* 0 is a mark that has not been worked out */

typedef struct marking {
    arena *memory;
    const jit_needs *needs;
    const jit_version *version;
    LIST(const version_slot *) members;
    bool is_unknown;
    uint64_t mark;
} marking;

static void join(marking *self, const version_slot *slot)
{
    if (!LIST_HAS(self->members, slot)) LIST_PUSH(self->memory, self->members, slot);
    self->is_unknown |= self->members.count > MOST_NEEDS;
}

static void join_named(marking *self, const word_set *words)
{
    for (size_t i = 0; i < self->version->slot_count && !self->is_unknown; i++) {
        const version_slot *slot = &self->version->slots[i];

        if (slot->kind == DECLARED_C ||
            (words_may_meet(words, slot->names) && words_meet(&slot->entry->mentions.names, words)))
            join(self, slot);
    }
}

/* An escape may spell a name with other letters. */
static void join_named_by_text(marking *self, const char *text, size_t size, const char *path)
{
    word_set words = {0};

    for (size_t i = 0; i < size; i++)
        self->is_unknown |= text[i] == '\\' || (i && text[i - 1] == '&' && text[i] == '"');
    words_add_bytes(self->memory, &words, text, size);
    /* `set constraints` concerns tables that it does not name. */
    self->is_unknown |= words_have(&words, word_of_name("constraints", strlen("constraints")));
    words_add_text(self->memory, &words, path);
    join_named(self, &words);
}

static bool has_rows(const version_slot *slot)
{
    return slot->kind == DECLARED_TABLE || slot->kind == DECLARED_VIEW;
}

static void join_followers(marking *self, const schema_mentions *written)
{
    for (size_t i = 0; i < self->version->slot_count && !self->is_unknown; i++) {
        const version_slot *slot = &self->version->slots[i];

        if ((has_rows(slot) || slot->kind == DECLARED_PLAIN_VIEW) &&
            words_may_meet(&written->names, slot->mentions) &&
            words_meet(&written->names, &slot->entry->mentions.all))
            join(self, slot);
    }
}

static void find_members(void *context)
{
    marking *self = context;
    const sql_text *source = self->needs->source;

    join_named_by_text(self, source->text, source->size, source->search_path);
    for (size_t i = 0; i < self->members.count && !self->is_unknown; i++) {
        const version_slot *slot = self->members.items[i];
        const schema_entry *entry = slot->entry;

        self->mark = map_mix(map_mix(self->mark, entry->serial), slot->serial);
        if (slot->kind == DECLARED_PROCEDURE)
            join_named_by_text(self, entry->stored.source, strlen(entry->stored.source), NULL);
        else if (slot->kind != DECLARED_C)
            join_named(self, &entry->mentions.all);
        if (self->needs->writes && (has_rows(slot) || slot->kind == DECLARED_PLAIN_VIEW))
            join_followers(self, &entry->mentions);
    }
}

static uint64_t mark_of(const jit_needs *needs, const jit_version *version)
{
    marking self = {arena_create(), needs, version, .mark = 0};
    bool is_known =
        self.memory && arena_guard(self.memory, find_members, &self) && !self.is_unknown;

    arena_destroy(self.memory);
    return is_known ? self.mark | 2 : MARK_UNKNOWN;
}

/* Every thread would store the same values, so no order is needed. */
bool needs_compare(jit_needs *self, const jit_version *version)
{
    _Atomic uint64_t *kept = &self->verdicts[version->number % NEEDS_VERDICTS];
    uint64_t verdict = atomic_load_explicit(kept, memory_order_relaxed);

    if (verdict / 2 == version->number) return verdict & 1;
    uint64_t mark = atomic_load_explicit(&self->mark, memory_order_relaxed);

    if (!mark) mark = mark_of(self, self->version);
    bool serves = mark != MARK_UNKNOWN && mark == mark_of(self, version);

    atomic_store_explicit(&self->mark, mark, memory_order_relaxed);
    atomic_store_explicit(kept, version->number * 2 + serves, memory_order_relaxed);
    return serves;
}
