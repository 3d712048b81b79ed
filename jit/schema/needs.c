/*
 * Code *needs* the declarations that its text may name, those that they may name, and so on. If it
 * writes, it also needs the relations and the sequences that may name one of those. A *mark* is a
 * hash of their serials, so two versions with the same mark give the same code.
 */
#include "jit/schema/needs.h"

#include "catalog/base/map.h"
#include "compiler/parse/path.h"

#include <stdatomic.h>
#include <string.h>

/* Past these, it is cheaper to assume that code needs everything. */
enum { MOST_NEEDS = 64, MOST_TEXT_BYTES = 1 << 16 };
enum { MARK_UNKNOWN = 1 }; /* 0 is a mark that has not been worked out */

typedef struct search {
    arena *memory;
    const jit_version *version;
    const sql_text *source;
    bool writes;
    schema_entries members;
    bool is_unknown;
} search;

static void join(search *self, const schema_entry *entry)
{
    if (self->is_unknown || LIST_HAS(self->members, entry)) return;
    LIST_PUSH(self->memory, self->members, entry);
    self->is_unknown = self->members.count > MOST_NEEDS;
}

static void join_named(search *self, const word_set *words)
{
    schema_entries named = jit_version_named(self->memory, self->version, words);

    LIST_EACH (entry, named) join(self, entry);
}

/* An escape may spell a name with other letters. */
static void join_named_by_text(search *self, const char *text, size_t size)
{
    word_set words = {0};

    for (size_t i = 0; i < size; i++)
        self->is_unknown |= text[i] == '\\' || (i && text[i - 1] == '&' && text[i] == '"');
    self->is_unknown |= size > MOST_TEXT_BYTES;
    if (self->is_unknown) return;
    words_add_bytes(self->memory, &words, text, size);
    /* `set constraints` concerns tables that it does not name. */
    self->is_unknown |= words_have(&words, word_of_name("constraints", strlen("constraints")));
    words_add_text(self->memory, &words, self->source->search_path);
    words_add_text(self->memory, &words, SQL_USER_NAME);
    join_named(self, &words);
}

static bool is_relation(const schema_entry *entry)
{
    catalog_kind kind = entry->piece.declared.kind;

    return kind == DECLARED_TABLE || kind == DECLARED_VIEW || kind == DECLARED_PLAIN_VIEW;
}

static void join_followers(search *self, const schema_mentions *written)
{
    schema_entries users = jit_version_mentioning(self->memory, self->version, &written->names);

    LIST_EACH (user, users)
        if ((is_relation(user) || user->piece.declared.kind == DECLARED_SEQUENCE) &&
            mentions_is_named(written, &user->mentions.all))
            join(self, user);
}

static void find_members(void *context)
{
    search *self = context;
    const schema_entry *c = jit_version_c(self->version);

    if (c) join(self, c);
    join_named_by_text(self, self->source->text, self->source->size);
    LIST_EACH (entry, self->members) {
        if (self->is_unknown) return;
        if (entry->piece.declared.kind == DECLARED_PROCEDURE ||
            entry->piece.declared.kind == DECLARED_ROUTINE)
            join_named_by_text(self, entry->stored.source, strlen(entry->stored.source));
        else
            join_named(self, &entry->mentions.all);
        if (self->writes && is_relation(entry)) join_followers(self, &entry->mentions);
    }
}

const jit_schema *needs_schema(arena *memory, const jit_version *version, const sql_text *source)
{
    search self = {memory, version, source, .writes = true};

    if (!atomic_load_explicit(&version->whole, memory_order_relaxed)) {
        find_members(&self);
        if (!self.is_unknown) return jit_version_compose(memory, version, self.members);
    }
    const jit_schema *whole = jit_version_schema(version);

    if (!whole) arena_run_out(memory);
    return whole;
}

static uint64_t mark_of(const jit_needs *needs, const jit_version *version)
{
    search self = {arena_create(), version, needs->source, .writes = needs->writes};
    bool is_known =
        self.memory && arena_guard(self.memory, find_members, &self) && !self.is_unknown;
    uint64_t mark = 0;

    for (size_t i = 0; is_known && i < self.members.count; i++) {
        const schema_entry *entry = self.members.items[i];

        mark =
            map_mix(map_mix(mark, entry->serial), jit_version_serial(version, entry->stored.name));
    }
    arena_destroy(self.memory);
    return is_known ? mark | 2 : MARK_UNKNOWN;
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
