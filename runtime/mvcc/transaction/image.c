/*
 * Flagged scans and probes, for rows whose latest version is not simply the one in the snapshot.
 *
 * A flagged scan sorts such a row's versions into images, by the columns that its sink reads:
 *
 * 1. The version in the snapshot gives its image S.
 * 2. The *candidates* are the latest committed version and every uncommitted one above it, since a
 *    commit, a failed statement or a savepoint could leave any of them on top. Each gives its
 *    image F.
 * 3. An image with F has D unless every candidate agrees with it. A deletion, and the absence of a
 *    row whose insert is uncommitted, are candidates that agree with nothing.
 * 4. A version that is stamped as undone has left the chain, and a copy may have taken its place
 *    (compact.c). The head has changed by then, so whoever meets one starts again from there.
 *
 * A row that the transaction has written itself has no other images: it holds the lock, and could
 * take it only on the latest version.
 */
#include "runtime/mvcc/lock/lock.h"
#include "runtime/mvcc/lock/wait.h"
#include "runtime/mvcc/version/dead.h"
#include "runtime/mvcc/version/directory.h"
#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/record.h"
#include "runtime/mvcc/version/visibility.h"

/* ---- Flagged scans ---- */

typedef struct image_set {
    connection *self;
    uint32_t relation;
    tenon_record *record;
    tenon_columns reads;
    tenon_image *first; /* the caller's; any others follow it in scratch memory */
    size_t count;
    bool unanimous; /* every candidate so far is a row, and has one image */
    const tenon_image *latest;
} image_set;

/* Past this many, comparing a version with each image would be quadratic. A repeat does no harm. */
enum { IMAGES_COMPARED = 8 };

static tenon_image *image_for(image_set *set, const void *row)
{
    const tenon_relation *relation = relation_of(set->self, set->relation);
    tenon_image *image = set->first;

    for (size_t i = 0; i < set->count && i < IMAGES_COMPARED; i++) {
        if (image->row == row || row_agree(relation, image->row, row, set->reads)) return image;
        image = (tenon_image *)image->next;
    }
    image = set->count ? tenon_scratch(&set->self->hot, sizeof *image) : set->first;
    if (!image) return NULL;
    *image = (tenon_image){.row = row, .record = set->record, .relation = set->relation};
    if (set->count++) {
        image->next = set->first->next;
        set->first->next = image;
    }
    return image;
}

static void add_candidate(image_set *set, const void *row)
{
    tenon_image *image = row ? image_for(set, row) : NULL;

    if (!image || (set->latest && set->latest != image)) set->unanimous = false;
    if (!image) return;
    image->bits |= TENON_F;
    set->latest = image;
}

/*
 * Finds the images of `set->record`. The snapshot's, if there is one, comes first. False if the
 * chain has changed meanwhile, by rule 4.
 */
static bool find_images(image_set *set, const tenon_version *head, const void *visible)
{
    const tenon_version *version = head, *pending = NULL;

    set->count = 0;
    set->unanimous = true;
    set->latest = set->first->next = NULL;
    if (visible) image_for(set, visible)->bits = TENON_S;
    for (; version; version = tenon_older(version)) {
        uint64_t stamp = version_stamp(set->self, version);

        if (stamp == STAMP_UNDONE) return false;
        add_candidate(set, stamp & TENON_DELETED ? NULL : version);
        if (!(stamp & TENON_UNCOMMITTED)) break;
        if (!pending) pending = version;
    }
    if (!version) add_candidate(set, NULL);
    if (!pending || set->unanimous || !set->count) return true;

    for (tenon_image *image = set->first; image; image = (tenon_image *)image->next) {
        if (image->bits & TENON_F) image->bits |= TENON_D;
        image->pending = pending;
    }
    return true;
}

/* Whether the cursor's entry is the one that `row` has in that index. */
static bool is_entry_of(connection *self, const tenon_cursor *cursor, const tenon_record *record,
                        const void *row)
{
    const stored_index *index = index_of(self, cursor->index);
    row_key key;
    bool same = false;

    if (!record_is_rekeyed(record, index)) return true;
    TENON_THEN_FREE (&self->hot, mark)
        same = row_pack(&self->hot, index, row, &key) &&
               tree_cursor_has_key(cursor, row_tree_key(&key));
    return same;
}

/* One holder looks past another's writes; see prepared/restore.c. It has the list's turn. */
static bool is_in_doubt(const connection *self, const tenon_version *version)
{
    uint64_t stamp = tenon_stamp(version);

    return (stamp & TENON_UNCOMMITTED) && stamp != STAMP_UNDONE &&
           owner_of(self->db, stamp)->prepared;
}

static bool read_entry(connection *self, const tenon_cursor *cursor, size_t as_of,
                       tenon_columns reads, tenon_image *image)
{
    tenon_record *record = version_standin(self, cursor->records[cursor->at - 1]);
    const tenon_version *head = tenon_head(record);
    const void *visible = version_visible_from(self, record, head, as_of);

    if (!reads || self->schema.standins || (self->prepared && is_in_doubt(self, head)) ||
        tenon_is_own(&self->hot, tenon_stamp(head), TENON_NOW)) {
        *image = (tenon_image){.row = visible, .record = record, .bits = TENON_STABLE};
        return visible && is_entry_of(self, cursor, record, visible);
    }
    image_set set = {self, index_of(self, cursor->index)->relation_number, record, reads,
                     .first = image};
    while (!find_images(&set, head, visible)) head = tenon_head(record);
    if (!set.count) return false;
    /* The snapshot's image comes through its own entry alone. The others lead to no write, and come
     * through any, because their own may be added behind the cursor. */
    return !visible || is_entry_of(self, cursor, record, visible) || tenon_next_image(image);
}

bool tenon_read_entry(tenon_connection *conn, tenon_cursor *cursor, size_t as_of,
                      tenon_columns reads, tenon_image *image)
{
    if (read_entry(connection_of(conn), cursor, as_of, reads, image)) return true;
    dead_note_miss(connection_of(conn), cursor, as_of);
    return false;
}

/* ---- Probes ---- */

/*
 * A view takes away the tuples that a statement's rows had before it. Their parent, if a cascade
 * removed it too, is wanted in that state once for each of them.
 */
static bool recall_overwritten(connection *self, const stored_index *index, tree_key key,
                               size_t as_of, tenon_image *image)
{
    const tenon_recent *recent = &self->hot.recent[index->relation_number];

    if (as_of == TENON_NOW || recent->serial != self->hot.serial) return false;
    const tenon_version *head = tenon_head(recent->record);
    if (!tenon_is_own(&self->hot, tenon_stamp(head), TENON_NOW)) return false;

    const void *row = version_visible_from(self, recent->record, head, as_of);
    *image = (tenon_image){.row = row, .record = recent->record, .bits = TENON_STABLE};
    return row && row_has_key(&self->hot, index, row, key);
}

bool tenon_find(tenon_connection *conn, uint32_t index, const uint64_t *key, size_t words,
                uint64_t hash, size_t as_of, tenon_columns reads, tenon_image *image)
{
    connection *self = connection_of(conn);
    const stored_index *stored = index_of(self, index);
    tenon_image *unstable = NULL;
    tenon_cursor cursor;

    if (recall_overwritten(self, stored, (tree_key){key, words}, as_of, image)) return true;
    index_seek_key(self, &cursor, index, key, words);
    image->next = NULL;
    while (reads ? tenon_next_flagged(conn, &cursor, as_of, reads, image)
                 : tenon_next_row(conn, &cursor, as_of, image)) {
        /* A stable row with the key settles the probe: any rival must wait for it, or fail. */
        if (image->bits == TENON_STABLE) {
            image->next = NULL;
            tenon_remember(conn, stored->relation_number, image->record);
            directory_fill(self, index, (tree_key){key, words}, hash, image->record);
            return true;
        }
        if (!row_has_key(&self->hot, stored, image->row, (tree_key){key, words})) continue;
        tenon_image *copy = tenon_scratch(conn, sizeof *copy);
        if (!copy) return false;
        *copy = *image;
        copy->next = unstable;
        unstable = copy;
    }
    if (unstable) *image = *unstable;
    return unstable != NULL;
}

/* ---- The sink ---- */

void tenon_suspect(tenon_image *suspect, unsigned bits, const tenon_image *const *images)
{
    /* Waiting comes before aborting, since the writer may yet roll back. */
    bool waits = (bits & TENON_F) && (bits & TENON_D);

    if (suspect->row && (suspect->pending || !waits)) return;
    while (waits ? !((*images)->bits & TENON_D) : ((*images)->bits & TENON_STABLE) == TENON_STABLE)
        images++;
    *suspect = **images;
    if (!waits) suspect->pending = NULL;
}

tenon_status tenon_judge(tenon_connection *conn, const tenon_sink *sink, const tenon_image *suspect)
{
    connection *self = connection_of(conn);

    if (suspect->pending) {
        TENON_TRY(wait_for_write(self, suspect->relation, suspect->record, suspect->pending));
        return TENON_RESTART;
    }
    if (conn->snapshot_per_step)
        return lock_and_restart(self,
                                (lock_target){suspect->relation, suspect->record, suspect->row}, 0);
    failure_conflict(self, TENON_SNAPSHOT_CONFLICT, suspect->relation, suspect->row,
                     "changed after this transaction began");
    ERROR_PRINT(self->error.constraint, "%s", sink->name);
    ERROR_PRINT(self->error.detail, "%s \"%s\" needs that row to take this statement's changes",
                sink->kind, sink->name);
    return TENON_SNAPSHOT_CONFLICT;
}
