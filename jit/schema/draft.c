#include "jit/schema/draft.h"

#include "catalog/model/schema.h"
#include "compiler/bind/bind.h"
#include "compiler/parse/path.h"
#include "jit/schema/access.h"
#include "jit/schema/slice.h"

#include <string.h>

/* A declaration of the draft, as it was before the statement. */
typedef struct drafted {
    const schema_entry *entry;
    const char *source;
    bool remains;
} drafted;

typedef struct draft {
    arena *memory;
    const sql_text *sql;
    const define_session *session;
    schema_slice slice;
    catalog *model;
    LIST(drafted) before;
    hash_map numbers; /* from a declaration's address to its place in `before`, from 1 */
    define_outcome *outcome;
    schema_entries wanted; /* the entries that the next attempt must have whole */
} draft;

/* ---- Choosing ---- */

/* A statement about a schema concerns all that is in it, or that a new one would take in. */
static void add_members_of_schemas(schema_slice *slice, const word_set *words)
{
    roster entries = slice->base->entries;

    LIST_EACH (prefix, words->sorted)
        ROSTER_EACH (item, entries, ROSTER_PREFIXES, prefix)
            slice_add(slice, item->entry, SLICE_CHANGED);
    if (!words_have(words, word_of_name(CATALOG_PUBLIC, strlen(CATALOG_PUBLIC)))) return;
    ROSTER_EACH (item, entries, ROSTER_ALL, 0) {
        catalog_kind kind = item->entry->piece.declared.kind;

        if (kind != DECLARED_C && !catalog_is_access(kind) && !item->entry->mentions.schema)
            slice_add(slice, item->entry, SLICE_CHANGED);
    }
}

static void choose(draft *self, const jit_version *base)
{
    const sql_text *sql = self->sql;
    define_class class = define_classify(self->memory, sql->text, sql->size);
    schema_slice *slice = &self->slice;
    word_set words = {0};

    *slice = slice_begin(self->memory, base, SLICE_ANY);
    words_add_bytes(self->memory, &words, sql->text, sql->size);
    if (strstr(class.tag, "DISCARD")) words_add_text(self->memory, &words, CATALOG_TEMPORARY);
    if (strstr(class.tag, "DISCARD") || strstr(class.tag, "SCHEMA"))
        add_members_of_schemas(slice, &words);
    words_add_text(self->memory, &words, sql->search_path);
    words_add_text(self->memory, &words, SQL_USER_NAME);
    schema_entries named = slice_find_named(slice, &words);

    LIST_EACH (entry, named)
        slice_add(slice, entry, class.only_creates ? SLICE_WHOLE : SLICE_CHANGED);
    LIST_EACH (entry, self->wanted) slice_add(slice, entry, SLICE_CHANGED);
    slice_add_context(slice, &(word_set){0});
}

/* Whether an entry outside the draft is called so. */
static bool has_relation(void *context, const char *name)
{
    const draft *self = context;
    catalog others = {.memory = self->memory};
    word_set words = {0};

    words_add_text(self->memory, &words, name);
    schema_entries named = slice_find_named(&self->slice, &words);

    LIST_EACH (entry, named)
        if (entry->piece.declared.kind == DECLARED_SCHEMA ||
            slice_role_of(&self->slice, entry) == SLICE_OUTSIDE)
            catalog_add(&others, entry->piece.declared);
    return define_find_relation(&others, name).kind != RELATION_NONE;
}

/* ---- Comparing ---- */

static void remember(draft *self)
{
    catalog_declarations all = catalog_list(self->memory, self->model);

    LIST_EACH (declared, all) {
        if (declared.kind == DECLARED_C) continue;
        const schema_entry *entry =
            jit_version_find(self->slice.base, catalog_key(self->memory, declared));

        LIST_PUSH(self->memory, self->before,
                  (drafted){entry, edit_print(self->memory, declared), false});
        *map_add_by(self->memory, &self->numbers, &MAP_ADDRESSES, declared.object) =
            self->before.count;
    }
}

static void note_restart(draft *self, schema_edit *edit, const catalog_sequence *sequence,
                         size_t column)
{
    LIST_EACH (restart, self->outcome->restarts)
        if (restart.sequence == sequence)
            LIST_PUSH(self->memory, edit->counters,
                      (edit_counter){column, .restarts = true, .restart = restart.next});
}

/* A draft has just been loaded, so the id of a column that it had is that column's former place. */
static bool follow_columns(draft *self, schema_edit *edit)
{
    bool has_fill = false;

    LIST_EACH (column, edit->declared.table->columns) {
        note_restart(self, edit, &column->sequence, column_at);
        if (!edit->former) continue;
        bool existed = column->id.number < edit->former->piece.declared.table->columns.count;

        edit->sources[column_at] = existed ? column->id.number : PLAN_NONE;
        has_fill |= column->fill.text != NULL;
    }
    return has_fill;
}

static void want(draft *self, const schema_entry *entry)
{
    LIST_PUSH(self->memory, self->wanted, entry);
}

/* The statement may have made up a name, or copied one, that something outside the draft has. */
static void check_name(draft *self, const schema_edit *edit)
{
    const schema_entry *namesake = jit_version_find(self->slice.base, edit->key);

    if (namesake && slice_role_of(&self->slice, namesake) == SLICE_OUTSIDE) want(self, namesake);
}

/* A change of what lasts plans nothing temporary again, so such a user needs an edit of its own. */
static bool is_temporary_user(const schema_entry *entry, const schema_edits *edits)
{
    LIST_EACH (edit, edits->all) {
        catalog_kind kind = edit.declared.kind;

        if (entry->mentions.is_temporary && edit.former &&
            (kind == DECLARED_ENUM || kind == DECLARED_DOMAIN) &&
            mentions_is_named(&edit.former->mentions, &entry->mentions.all))
            return true;
    }
    return false;
}

static void compare(draft *self, catalog_declaration declared, schema_edits *edits)
{
    const size_t *number = map_find_by(&self->numbers, &MAP_ADDRESSES, declared.object);
    drafted *before = number ? &self->before.items[*number - 1] : NULL;
    const schema_entry *former = before ? before->entry : NULL;
    schema_edit *edit = edits_add(self->memory, edits, self->model, declared, former);
    bool has_fill = declared.kind == DECLARED_TABLE && follow_columns(self, edit);

    if (declared.kind == DECLARED_SEQUENCE) note_restart(self, edit, declared.sequence, 0);
    edit->renames_labels = self->outcome->only_renames;
    edit->from_files = !former                     ? ""
                       : former->stored.from_files ? former->stored.from_files
                                                   : former->stored.description;
    check_name(self, edit);
    if (!before) return;
    before->remains = true;
    bool has_lineage = has_fill || edit->counters.count;

    for (size_t i = 0; edit->sources && i < declared.table->columns.count; i++)
        has_lineage |= edit->sources[i] != i;
    if (!has_lineage && strcmp(edit->source, before->source) == 0 &&
        !is_temporary_user(former, edits))
        edits->all.count--;
    else if (slice_role_of(&self->slice, former) == SLICE_CONTEXT)
        want(self, former);
}

static void list_edits(draft *self, schema_edits *edits)
{
    catalog_declarations all = catalog_list(self->memory, self->model);

    LIST_EACH (declared, all)
        if (declared.kind != DECLARED_C) compare(self, declared, edits);
    LIST_EACH (before, self->before) {
        if (before.remains) continue;
        edits_drop(self->memory, edits, before.entry);
        if (slice_role_of(&self->slice, before.entry) < SLICE_CHANGED) want(self, before.entry);
    }
}

/* ---- The whole ---- */

static const catalog *whole_model(void *context)
{
    const draft *self = context;
    const jit_schema *whole = jit_version_schema(self->slice.base);

    if (!whole) arena_run_out(self->memory);
    return whole->model;
}

static bool may_change(void *context, const char *key)
{
    draft *self = context;
    const schema_entry *entry = jit_version_find(self->slice.base, key);

    if (slice_role_of(&self->slice, entry) >= SLICE_CHANGED) return true;
    want(self, entry);
    return false;
}

/* The draft is bound so that a mistake is shown in the user's own text, and for its privileges. */
static bool settle(draft *self, access_draft *access, schema_edits *edits, diagnostics *found)
{
    if (!catalog_validate(self->model, found)) return false;
    compiler_settle_views(self->model, found);
    const sql_schema *bound = found->error_count ? NULL : sql_bind_storage(self->model, found);

    if (!bound) return false;
    sql_check_routines(bound, self->sql->search_path, self->session && self->session->checks_bodies,
                       found);
    if (found->error_count) return false;
    list_edits(self, edits);
    access->only_renames = self->outcome->only_renames;
    return access_consents(access, edits, bound, found);
}

static bool attempt(draft *self, const jit_version *base, schema_edits *edits, diagnostics *found)
{
    version_access known = version_access_of(base);
    access_draft access;
    define_surroundings around = {has_relation,  self,        &access,
                                  self->session, whole_model, may_change};

    access_draft_begin(&access, self->memory, &known.source, self->session->user,
                       self->session->session_user);
    choose(self, base);
    self->model = slice_load(&self->slice, self->memory, "", found);
    if (!self->model) return false;
    remember(self);
    if (!define_live(self->model, self->sql, &around, self->outcome, found)) return false;
    if ((!self->outcome->changes_nothing || self->outcome->restarts.count) &&
        !settle(self, &access, edits, found))
        return false;
    access_add_edits(&access, base, edits);
    return true;
}

void draft_statement(const jit_version *base, const sql_text *sql, const define_session *session,
                     schema_edits *edits, define_outcome *outcome, diagnostics *found)
{
    for (schema_entries wanted = {0};;) {
        draft self = {found->memory, sql, session, .outcome = outcome, .wanted = wanted};
        bool succeeded = attempt(&self, base, edits, found);

        if (succeeded && self.wanted.count == wanted.count) return;
        *edits = (schema_edits){0};
        if (!succeeded) return;
        wanted = self.wanted;
        found->all.count = 0;
    }
}
