/*
 * Catching up with the writers that go on beside a build. Their commits only list the records that
 * they have written. A *round* takes the build from its snapshot to a later one:
 *
 * 1. For each listed record, it compares the versions of the two snapshots.
 * 2. A new index gets the entry of the later one, and a rewritten table a copy of it.
 * 3. The new views, checks and keys work on the differences, as on one statement (standin.c).
 * 4. The entries of the earlier versions go, and the build lets its earlier snapshot go.
 * 5. Unless writers are waiting for it, it frees the garbage that it has made or held back. That
 *    would otherwise fall to the first writer after the change, all at once.
 *
 * Each snapshot is a state that was committed, so a violation in any of them fails the build. A
 * round takes less time than its changes took to make, or else the build slows the writers down.
 */
#include "runtime/exec/revise/build.h"

#include "runtime/exec/view/view.h"
#include "runtime/mvcc/version/garbage.h"
#include "runtime/mvcc/version/index.h"

enum { FIRST_COMMITS_PER_PAUSE = 16, PAUSE_NS = 200000, MOST_ROUNDS = 64 };

#define LITTLE_GARBAGE (8 * BUILD_SMALL_BACKLOG)

/* ---- Hearing of commits ---- */

/* Returns whether the writer should pause. */
static bool take_notes(build *work, const connection *writer)
{
    uint64_t stamp = atomic_load_explicit(&writer->shared.commit_stamp, memory_order_relaxed);
    size_t before = work->notes.size;

    for (size_t at = 0; at < writer->hot.write_count; at++) {
        const tenon_write *write = &writer->hot.writes[at];
        build_note note = {write->record, stamp, write->relation};

        if (write->relation < work->id_limit && work->inputs[write->relation])
            work->has_lost_notes |= !bytes_append(&work->notes, &note, sizeof note);
    }
    return work->notes.size > before && work->commits_per_pause &&
           work->notes.size / sizeof(build_note) > work->free_notes &&
           ++work->commits % work->commits_per_pause == 0;
}

static void tell_builds(connection *writer)
{
    build_list *builds = writer->db->builds;
    bool pauses = false;

    /* Pairs with build_watch, as the count of subscribers does. */
    if (!atomic_load(&builds->count)) return;
    platform_lock(&builds->mutex);
    for (build *work = builds->first; work; work = work->next) pauses |= take_notes(work, writer);
    platform_unlock(&builds->mutex);
    if (pauses) platform_sleep_ns(PAUSE_NS);
}

bool builds_open(tenon_db *db)
{
    db->hooks.subscribers.tell_builds = tell_builds;
    db->builds = platform_alloc(sizeof *db->builds);
    if (db->builds) platform_mutex_init(&db->builds->mutex);
    return db->builds != NULL;
}

void builds_close(tenon_db *db)
{
    if (db->builds) platform_mutex_destroy(&db->builds->mutex);
    platform_free(db->builds);
}

void build_watch(build *work)
{
    tenon_db *db = work->self->db;

    platform_lock(&db->builds->mutex);
    work->next = db->builds->first;
    db->builds->first = work;
    /* These pair with the loads of a commit, which follow its increment of the clock. */
    atomic_fetch_add(&db->builds->count, 1);
    atomic_fetch_add(&db->hooks.subscribers.count, 1);
    platform_unlock(&db->builds->mutex);
}

void build_stop_watching(build *work)
{
    tenon_db *db = work->self->db;
    build **link = &db->builds->first;

    platform_lock(&db->builds->mutex);
    while (*link != work) link = &(*link)->next;
    *link = work->next;
    atomic_fetch_sub_explicit(&db->builds->count, 1, memory_order_relaxed);
    atomic_fetch_sub_explicit(&db->hooks.subscribers.count, 1, memory_order_relaxed);
    platform_unlock(&db->builds->mutex);
    bytes_free(&work->notes);
}

size_t build_backlog(build *work)
{
    platform_lock(&work->self->db->builds->mutex);
    size_t count = work->notes.size / sizeof(build_note);
    platform_unlock(&work->self->db->builds->mutex);
    return count;
}

/* Moves the notes of the commits up to `snapshot`, which have all ended, to `taken`. */
static bool take_notes_until(build *work, uint64_t snapshot, byte_buffer *taken)
{
    platform_lock(&work->self->db->builds->mutex);
    bytes_swap(taken, &work->notes);
    platform_unlock(&work->self->db->builds->mutex);

    build_note *notes = (void *)taken->data;
    size_t due = 0, count = taken->size / sizeof *notes;

    for (size_t i = 0; i < count; i++) {
        build_note note = notes[i];

        if (note.stamp > snapshot) continue;
        notes[i] = notes[due];
        notes[due++] = note;
    }
    taken->size = due * sizeof *notes;
    platform_lock(&work->self->db->builds->mutex);
    if (due < count)
        work->has_lost_notes |=
            !bytes_append(&work->notes, notes + due, (count - due) * sizeof *notes);
    bool is_whole = !work->has_lost_notes;
    platform_unlock(&work->self->db->builds->mutex);
    return is_whole;
}

/* ---- One round ---- */

typedef struct difference {
    tenon_record *record;
    uint32_t relation;
    const void *before, *after;
    uint64_t moved; /* the new indexes in which its key has changed */
} difference;

typedef struct round {
    build *work;
    uint64_t snapshot; /* the later one */
    standins set;
    byte_buffer differences;
    uint64_t *new_indexes; /* these two are for each id */
    uint32_t *successors;  /* of the tables that are rewritten; else 0, or one more than the id */
} round;

#define EACH_DIFFERENCE(at, changes)                                                               \
    for (difference *at = (void *)(changes)->differences.data;                                     \
         at && (uint8_t *)at < (changes)->differences.data + (changes)->differences.size; at++)

static tenon_status survey(round *changes)
{
    const build *work = changes->work;
    tenon_connection *conn = &work->self->hot;
    size_t size = work->id_limit * (sizeof(uint64_t) + sizeof(uint32_t));

    changes->new_indexes = tenon_region_alloc(conn, &changes->set.memory, size);
    if (!changes->new_indexes) return TENON_OUT_OF_MEMORY;
    memset(changes->new_indexes, 0, size);
    changes->successors = (uint32_t *)(changes->new_indexes + work->id_limit);
    for (size_t at = 0; at < work->revision->relation_count; at++) {
        const tenon_relation_change *change = &work->revision->relations[at];

        changes->new_indexes[change->id] = build_new_indexes(work, at);
        if (build_converts(change)) changes->successors[change->former] = change->id + 1;
    }
    return TENON_OK;
}

static tenon_status compare(round *changes, const build_note *note)
{
    connection *self = changes->work->self;
    uint64_t earlier = self->hot.snapshot;
    difference found = {note->record, note->relation, .moved = 0};

    if (version_standin(self, note->record) != note->record) return TENON_OK;
    found.before = version_visible(self, note->record, 0);
    self->hot.snapshot = changes->snapshot;
    found.after = version_visible(self, note->record, 0);
    self->hot.snapshot = earlier;
    if (found.before == found.after) return TENON_OK;
    for (uint64_t keys = changes->new_indexes[note->relation]; keys; keys &= keys - 1) {
        const stored_index *index = index_by_bit(relation_of(self, note->relation), keys);

        if (!found.before || !found.after || !index_agree(index, found.before, found.after))
            found.moved |= index->bit;
    }
    if (!bytes_append(&changes->differences, &found, sizeof found))
        return error_no_memory(&self->hot);
    return standins_add(self, &changes->set, note->relation, note->record, found.before,
                        found.after);
}

/* Does that for the later key of each row that has moved, in each of the new indexes. */
static tenon_status visit_keys(round *changes,
                               tenon_status (*visit)(connection *self, const stored_index *index,
                                                     const difference *change))
{
    connection *self = changes->work->self;

    EACH_DIFFERENCE (change, changes)
        for (uint64_t keys = change->after ? change->moved : 0; keys; keys &= keys - 1)
            TENON_TRY(visit(self, index_by_bit(relation_of(self, change->relation), keys), change));
    return TENON_OK;
}

static tenon_status add_entry(connection *self, const stored_index *index, const difference *change)
{
    bool is_shared;

    return rebuild_add_entry(self, index, change->record, change->after, &is_shared);
}

static tenon_status check_entry(connection *self, const stored_index *index,
                                const difference *change)
{
    return rebuild_check_unique(self, index, change->after);
}

static tenon_status replace_copy(round *changes, const difference *change, uint32_t table)
{
    build *work = changes->work;
    tenon_connection *conn = &work->self->hot;

    if (change->before) {
        tenon_record **copy =
            tenon_spool_find(conn, &work->copies, &(uint64_t){(uintptr_t)change->record}, 1);

        if (!copy) return TENON_OUT_OF_MEMORY;
        TENON_TRY(tenon_delete(conn, table, &(tenon_image){tenon_head(*copy), .record = *copy}));
    }
    return change->after ? build_convert(work, table, change->record, change->after) : TENON_OK;
}

static tenon_status follow(round *changes, const byte_buffer *notes)
{
    connection *self = changes->work->self;

    TENON_TRY(survey(changes));
    for (size_t at = 0; at < notes->size; at += sizeof(build_note))
        TENON_TRY(compare(changes, (const void *)(notes->data + at)));
    if (!changes->differences.size) return TENON_OK;
    TENON_TRY(visit_keys(changes, add_entry));
    TENON_TRY(visit_keys(changes, check_entry));
    EACH_DIFFERENCE (change, changes)
        if (changes->successors[change->relation])
            TENON_THEN_FREE (&self->hot, mark)
                TENON_TRY(replace_copy(changes, change, changes->successors[change->relation] - 1));
    TENON_TRY(build_check_keys(self, changes->set.end.write_count));
    TENON_THEN_FREE (&self->hot, mark)
        TENON_TRY(build_serve(changes->work, TENON_TASK_CATCH_UP, &changes->set.start));
    EACH_DIFFERENCE (change, changes)
        if (change->before && !index_remove_row(self, relation_of(self, change->relation),
                                                change->moved, change->record, change->before))
            return error_no_memory(&self->hot);
    changes->work->newest = changes->snapshot;
    return tenon_poll(&self->hot);
}

tenon_status build_follow(build *work)
{
    connection *self = work->self;
    /* Pairs with each commit's increment. */
    round changes = {work, .snapshot = atomic_load(&self->db->clock.value) | TENON_DELETED};
    byte_buffer notes = {0};

    transaction_await_commits(self->db, changes.snapshot + 1);
    bool is_whole = take_notes_until(work, changes.snapshot, &notes);

    standins_begin(self, &changes.set);
    tenon_status status = standins_end(
        self, &changes.set, is_whole ? follow(&changes, &notes) : error_no_memory(&self->hot));

    bytes_free(&changes.differences);
    bytes_free(&notes);
    TENON_TRY(status);
    self->hot.snapshot = changes.snapshot;
    /* Pairs with the search for the oldest snapshot. */
    atomic_store(&self->shared.pinned, changes.snapshot & ~TENON_DELETED);
    return TENON_OK;
}

static void slow_writers(build *work, unsigned commits_per_pause, size_t free_notes)
{
    platform_lock(&work->self->db->builds->mutex);
    work->commits_per_pause = commits_per_pause;
    work->free_notes = free_notes;
    platform_unlock(&work->self->db->builds->mutex);
}

/* Writers that leave each round a quarter of the work of the one before are never slowed. */
tenon_status build_catch_up(build *work)
{
    size_t backlog = build_backlog(work), freed = 0;
    unsigned period = FIRST_COMMITS_PER_PAUSE;

    /* What one round makes or unlinks falls due only after the next. */
    for (int rounds = 0;
         (backlog > BUILD_SMALL_BACKLOG || freed > LITTLE_GARBAGE) && rounds < MOST_ROUNDS;
         rounds++) {
        size_t before = backlog;

        slow_writers(work, period, before / 4 + BUILD_SMALL_BACKLOG);
        TENON_TRY(build_follow(work));
        freed = garbage_sweep_behind(work->self);
        backlog = build_backlog(work);
        if (backlog > BUILD_SMALL_BACKLOG && backlog > before / 2) period = (period + 3) / 4;
    }
    slow_writers(work, 0, 0);
    return TENON_OK;
}
