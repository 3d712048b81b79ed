/*
 * An old snapshot needs one version of each row, but holds back all later ones too: a reader walks
 * through them to reach its own. So the versions between are cut out of their chains while nobody
 * can be walking there, which is when every transaction that old is *idle*, and *claimed* to keep
 * it so. All others stop at the *top*: the version that the horizon sees. Below it, there stay:
 *
 * 1. each version that a claimed snapshot sees;
 * 2. for each of its keys, the last version with that key, which takes the index entry along when
 *    it is freed; and the version after that, by which a later cut tells the same;
 * 3. for each version that stays, the last one that shares its texts, and so owns them.
 *
 * A version that is cut out is stamped as undone, since its item may be anywhere, and by the time
 * that is met the record may be gone. While a version above the oldest snapshot stays, so does one
 * that holds the record, by rule 2.
 *
 * An idle transaction may have written, locked, and noted reads. A row that it has written or
 * locked has no later committed version, so nothing that it points to there is below the top. The
 * check of its reads compares only its snapshot's version with the latest (transaction/pause.c).
 */
#include "runtime/mvcc/version/idle.h"

#include "runtime/mvcc/version/index.h"
#include "runtime/mvcc/version/record.h"
#include "runtime/mvcc/version/visibility.h"

/* ---- Claims ---- */

static bool change_state(connection *conn, idle_state from, idle_state to)
{
    /* Pairs with the relations of IDLE_UNCLAIMED. */
    return atomic_compare_exchange_strong_explicit(&conn->shared.idle_state, &from, to,
                                                   memory_order_acquire, memory_order_relaxed);
}

void idle_look_afresh(connection *self)
{
    const _Atomic uint64_t *clock = &self->db->clock.value;

    /* As with a pin, the search for the oldest look sees this, or read the clock earlier. */
    atomic_store(&self->shared.looking_since, atomic_load_explicit(clock, memory_order_relaxed));
    (void)atomic_load(clock);
    self->hot.serial++; /* its recent records may be gone */
}

void idle_end(connection *self)
{
    for (unsigned turns = 0; !change_state(self, IDLE_UNCLAIMED, IDLE_NOT);) platform_spin(&turns);
    self->garbage.is_idle = false;
    idle_look_afresh(self);
}

static void add_claim(idle_claims *claims, connection *reader)
{
    connection **link = &claims->first;

    while (*link && (*link)->hot.snapshot < reader->hot.snapshot)
        link = &(*link)->shared.next_claimed;
    reader->shared.next_claimed = *link;
    *link = reader;
}

idle_claims idle_claim(tenon_db *db, uint64_t stamp)
{
    /* These are ordered as in the search for the oldest snapshot. */
    idle_claims claims = {.horizon = atomic_load(&db->clock.value)};
    size_t count = atomic_load(&db->connections.count);

    for (size_t i = 0; i < count; i++) {
        connection *other = db->connections.items[i];
        uint64_t pinned = atomic_load(&other->shared.pinned);

        if (pinned < stamp && change_state(other, IDLE_UNCLAIMED, IDLE_CLAIMED))
            add_claim(&claims, other);
        else if (pinned < claims.horizon)
            claims.horizon = pinned;
    }
    uint64_t noted = atomic_load(&db->garbage.oldest_note.value);

    claims.horizon = (noted < claims.horizon ? noted : claims.horizon) | TENON_DELETED;
    claims.oldest = claims.first && claims.first->hot.snapshot < claims.horizon
                        ? claims.first->hot.snapshot
                        : claims.horizon;
    return claims;
}

void idle_release(const idle_claims *claims)
{
    for (connection *reader = claims->first, *next; reader; reader = next) {
        next = reader->shared.next_claimed;
        assert(atomic_load(&reader->shared.idle_state) == IDLE_CLAIMED);
        /* Pairs with idle_end. */
        atomic_store_explicit(&reader->shared.idle_state, IDLE_UNCLAIMED, memory_order_release);
    }
}

/* ---- Cutting ---- */

/* A walk up one chain. */
typedef struct ascent {
    connection *self;
    const tenon_relation *relation;
    const connection *reader; /* the oldest whose version is still to come */
    tenon_version *kept;      /* the latest version that stays */
    uint64_t keys;            /* the indexes in which the last reader's key lasts so far */
    bool follows_key;         /* the version before was the last with such a key */
} ascent;

static bool is_seen(ascent *walk, const tenon_version *version, const tenon_version *newer)
{
    bool seen = false;

    for (; walk->reader && walk->reader->hot.snapshot < tenon_stamp(newer);
         walk->reader = walk->reader->shared.next_claimed)
        seen |= walk->reader->hot.snapshot >= tenon_stamp(version);
    return seen;
}

/* Keys that differ only in their bytes, as the two zeros of a float do, may share an entry. */
static bool keeps_key(connection *self, const stored_index *index, const void *row,
                      const void *newer)
{
    row_key key;

    return index_agree(index, row, newer) ||
           (row_pack(&self->hot, index, row, &key) &&
            row_has_key(&self->hot, index, newer, row_tree_key(&key)));
}

/* Without memory to tell, it says so and goes on looking. `newer` is NULL for a deletion. */
static bool ends_keys(ascent *walk, const void *row, const void *newer)
{
    connection *self = walk->self;
    bool ends = false;

    for (uint64_t keys = walk->keys; keys; keys &= keys - 1) {
        const stored_index *index = index_by_bit(walk->relation, keys);

        if (newer && keeps_key(self, index, row, newer)) continue;
        if (self->hot.failure == TENON_OK) walk->keys &= ~index->bit;
        self->hot.failure = TENON_OK;
        ends = true;
    }
    return ends;
}

static bool stays(ascent *walk, const tenon_version *version, const tenon_version *newer)
{
    const void *next_row = tenon_row_of(newer);
    bool seen = is_seen(walk, version, newer), follows_key = walk->follows_key;

    if (seen) walk->keys = index_all(walk->relation);
    walk->follows_key = ends_keys(walk, version, next_row);
    return seen || follows_key || walk->follows_key ||
           (walk->kept && row_owns_texts(walk->relation, version, next_row) &&
            !row_owns_texts(walk->relation, version, walk->kept));
}

/*
 * Turns the links below `top` upwards, as far as the version that `oldest` sees or the first. That
 * may have no link, so it is returned, and the one above it is left in `*newer`.
 */
static tenon_version *reverse(tenon_version *top, uint64_t oldest, tenon_version **newer)
{
    tenon_version *version = tenon_older(top), *older;

    for (*newer = top; tenon_stamp(version) > oldest && (older = tenon_older(version));
         version = older) {
        tenon_set_older(version, *newer);
        *newer = version;
    }
    return version;
}

static void cut_chain(connection *self, const idle_claims *claims, const garbage *item)
{
    ascent walk = {self, garbage_relation(self, item), claims->first, .kept = NULL};
    tenon_version *top = tenon_head(item->record), *newer;

    while (top && tenon_stamp(top) > claims->horizon) top = tenon_older(top);
    if (!top || tenon_stamp(top) <= claims->oldest || !tenon_older(top)) return;
    tenon_version *bottom = reverse(top, claims->oldest, &newer);
    tenon_status failure = self->hot.failure;

    self->keeps_error = true;
    for (tenon_version *version = bottom; version != top; version = newer) {
        if (version != bottom) newer = tenon_older(version);
        if (stays(&walk, version, newer)) {
            if (version != bottom) tenon_set_older(version, walk.kept);
            walk.kept = version;
        } else {
            atomic_store_explicit(&version->stamp, STAMP_UNDONE, memory_order_relaxed);
        }
    }
    tenon_set_older(top, walk.kept);
    self->keeps_error = false;
    self->hot.failure = failure;
}

bool idle_needs(connection *self, const idle_claims *claims, const garbage *item)
{
    if (item->kind == GARBAGE_ERA) return true;
    if (item->kind == GARBAGE_VACANCY) return !record_is_dead(item->record);
    if (item->kind != GARBAGE_VERSION || tenon_stamp(item->pointer) == STAMP_UNDONE) return false;
    if (tenon_stamp(item->pointer) > claims->oldest) cut_chain(self, claims, item);
    return tenon_stamp(item->pointer) != STAMP_UNDONE;
}
