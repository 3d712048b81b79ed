/*
 * A change is worked out on the connection's version, and then locks the names that it concerns:
 * exclusively what it plans again, and shared what it only relies on. If another has committed
 * meanwhile, it starts again with the locks that it has, until it needs no new one.
 */
#include "jit/schema/change.h"

#include "catalog/model/schema.h"
#include "jit/base/job.h"
#include "jit/schema/revision.h"

#include <stdlib.h>
#include <string.h>
#include <tenon/routine.h>

typedef struct name_lock {
    const char *key; /* first, for compare_strings */
    bool is_exclusive;
} name_lock;

typedef struct changer {
    schema_change *change;
    schema_keeper *keeper;
    tenon_connection *conn;
    arena *memory;
    jit_version *base;
    schema_edits lasting, temporary;
    schema_slice slice;
    LIST(name_lock) wanted;
    string_map held; /* for each key, 1 if it is shared, and 2 if exclusive */
} changer;

static jit_version *acquire_current(const changer *self)
{
    return jit_version_acquire(jit_version_of(self->keeper->origin, tenon_program_of(self->conn)));
}

/* ---- Locks ---- */

static void want(changer *self, const char *key, bool is_exclusive)
{
    const size_t *held = map_find(&self->held, key);

    if (held && *held > is_exclusive) return;
    LIST_PUSH(self->memory, self->wanted,
              (name_lock){arena_keep_string(self->memory, key), is_exclusive});
}

static void list_locks(changer *self, const schema_edits *edits)
{
    self->wanted.count = 0;
    LIST_EACH (name, edits->exclusive_locks) want(self, name, true);
    LIST_EACH (name, edits->shared_locks) want(self, name, false);
    LIST_EACH (member, self->slice.members)
        want(self, member->entry->stored.name, member->role > SLICE_CONTEXT);
    LIST_EACH (edit, self->lasting.all) {
        if (!edit.declared.object) continue;
        string_list inner = mentions_inner_relations(self->memory, edit.model, edit.declared);

        want(self, edit.key, true);
        LIST_EACH (name, inner) want(self, arena_format(self->memory, "relation %s", name), true);
    }
    if (self->wanted.count)
        qsort(self->wanted.items, self->wanted.count, sizeof(name_lock), compare_strings);
    LIST_EACH (lock, self->wanted) {
        size_t *held = map_add(self->memory, &self->held, lock.key);

        if (*held <= lock.is_exclusive) *held = 1U + lock.is_exclusive;
    }
}

/* ---- Drafting ---- */

static tenon_status draft(void *context, diagnostics *found, tenon_error *error)
{
    changer *self = context;
    schema_edits edits = {0};

    (void)error;
    self->change->draft(self->change, self->base, &edits, found);
    if (found->error_count) return TENON_INVALID_OBJECT_DEFINITION;
    self->lasting = self->temporary = (schema_edits){.is_proven = edits.is_proven};
    LIST_EACH (edit, edits.all) {
        bool is_temporary = catalog_is_temporary(strchr(edit.key, ' ') + 1);
        schema_edits *list = is_temporary ? &self->temporary : &self->lasting;

        LIST_PUSH(self->memory, list->all, edit);
    }
    self->slice = slice_for_edits(self->memory, self->base, &self->lasting, SLICE_LASTING);
    list_locks(self, &edits);
    return TENON_OK;
}

static tenon_status draft_and_lock(changer *self)
{
    for (bool has_changed = true; has_changed;) {
        jit_version_release(self->base);
        self->base = acquire_current(self);
        TENON_TRY(jit_run_job(self->memory, draft, self, tenon_error_of(self->conn), NULL));
        has_changed = false;
        LIST_EACH (lock, self->wanted) {
            bool is_later = false;

            TENON_TRY(tenon_lock_name(self->conn, lock.key, lock.is_exclusive, &is_later));
            has_changed |= is_later;
        }
    }
    return TENON_OK;
}

/* ---- Revising ---- */

static tenon_status revise(changer *self, const schema_edits *edits, bool is_alone)
{
    schema_revision *revision;

    TENON_TRY(revision_make(self->conn, self->keeper->plans, edits, &self->slice, &revision));
    revision_warm(revision, self->conn, is_alone);
    return tenon_revise(self->conn, &revision->revision, is_alone ? TENON_REVISE_ALONE : 0);
}

static void slice_temporary(void *context)
{
    changer *self = context;

    self->slice =
        slice_for_edits(self->memory, self->slice.base, &self->temporary, SLICE_TEMPORARY);
}

/* They come second, because only they can depend on the others. Nobody else can touch them. */
static tenon_status revise_temporary(changer *self)
{
    jit_version *now = acquire_current(self);

    self->slice.base = now;
    tenon_status status = arena_guard(self->memory, slice_temporary, self)
                              ? revise(self, &self->temporary, false)
                              : jit_out_of_memory(tenon_error_of(self->conn));

    jit_version_release(now);
    return status;
}

static tenon_status apply(changer *self)
{
    schema_change *change = self->change;

    if (self->lasting.all.count)
        TENON_TRY(revise(self, &self->lasting, change->is_alone && !self->temporary.all.count));
    if (self->temporary.all.count) TENON_TRY(revise_temporary(self));
    return change->finish ? change->finish(change, self->conn) : TENON_OK;
}

static tenon_status run(changer *self)
{
    tenon_connection *conn = self->conn;
    uint32_t own_role = conn->role;
    tenon_role caller;

    TENON_TRY(draft_and_lock(self));
    if (!self->change->lender) return apply(self);
    TENON_TRY(tenon_act_as_owner(conn, self->change->lender, &caller));
    bool was_confined = tenon_confine(conn, conn->role != own_role);
    tenon_status status = apply(self);

    tenon_confine(conn, was_confined);
    tenon_act_as(conn, &caller);
    return status;
}

tenon_status schema_change_run(schema_change *change, schema_keeper *keeper, tenon_connection *conn)
{
    changer self = {change, keeper, conn, .memory = arena_create()};
    tenon_status status = self.memory ? run(&self) : jit_out_of_memory(tenon_error_of(conn));

    jit_version_release(self.base);
    arena_destroy(self.memory);
    return status;
}
