/*
 * The rule of the difference bit (docs/architecture.md), by brute force, for interleavings.lua.
 * The database is a list of every version ever written, and each question reads all of it.
 */
#ifndef TESTS_RUNTIME_INTERLEAVINGS_MODEL_H
#define TESTS_RUNTIME_INTERLEAVINGS_MODEL_H

#include <stdbool.h>
#include <string.h>

enum { PARENT, CHILD, OTHER, TABLES };
enum { ID, A, B, C, COLUMNS };
enum { INSERT, DELETE, SET_ID, SET_A, SET_B, SET_C, ACTIONS };
enum { VALUES = 3, SESSIONS = 3, MAX_VERSIONS = 256 };
enum { S = 1, F = 2, D = 4 };

/* What stands in a statement's way. It must meet one of these, or succeed if there are none. */
enum { WAITS = 1, SNAPSHOT_CONFLICT = 2, WRITE_CONFLICT = 4, DUPLICATE = 8, ORPHAN = 16 };

static const unsigned view_reads[TABLES] = {1 << ID | 1 << A, 1 << A | 1 << B | 1 << C,
                                            1 << A | 1 << B};

typedef struct statement {
    int table, action, values[COLUMNS];
} statement;

typedef struct version {
    int table, values[COLUMNS];
    int row;       /* the number of the version that inserted it */
    int session;   /* its writer, until that commits */
    int committed; /* when; 0 before */
    bool deleted, undone;
} version;

typedef struct model {
    version versions[MAX_VERSIONS];
    int count, clock, snapshots[SESSIONS];
} model;

typedef struct image {
    const int *values;
    int row;
    unsigned bits;
} image;

typedef struct images {
    image items[MAX_VERSIONS];
    int count;
} images;

static bool is_own(const version *one, int session)
{
    return !one->committed && one->session == session;
}

static bool is_seen(const model *db, const version *one, int session)
{
    return one->committed ? one->committed <= db->snapshots[session] : one->session == session;
}

static bool agree(const int *left, const int *right, unsigned reads)
{
    for (int column = 0; column < COLUMNS; column++)
        if ((reads >> column & 1) && left[column] != right[column]) return false;
    return true;
}

static void add_image(images *found, int first, const version *one, unsigned reads, unsigned bit)
{
    int at = first;

    while (at < found->count && !agree(found->items[at].values, one->values, reads)) at++;
    if (at == found->count) found->items[found->count++] = (image){one->values, one->row, 0};
    found->items[at].bits |= bit;
}

static void add_images_of_row(const model *db, int session, int row, unsigned reads, images *found)
{
    int first = found->count, futures = 0;
    bool seen = false, settled = false, may_be_absent = false;

    for (int at = db->count - 1; at >= row; at--) {
        const version *one = &db->versions[at];

        if (one->row != row || one->undone) continue;
        if (!seen && is_seen(db, one, session)) {
            seen = true;
            if (!one->deleted) add_image(found, first, one, reads, S);
        }
        if (settled) continue;
        settled = one->committed || is_own(one, session);
        may_be_absent |= one->deleted;
        if (!one->deleted) add_image(found, first, one, reads, F);
    }
    for (int at = first; at < found->count; at++) futures += (found->items[at].bits & F) != 0;
    for (int at = first; at < found->count; at++)
        if ((found->items[at].bits & F) && (futures > 1 || may_be_absent || !settled))
            found->items[at].bits |= D;
}

static void flagged_scan(const model *db, int session, int table, unsigned reads, images *found)
{
    found->count = 0;
    for (int row = 0; row < db->count; row++)
        if (db->versions[row].row == row && db->versions[row].table == table)
            add_images_of_row(db, session, row, reads, found);
}

static void snapshot_scan(const model *db, int session, int table, images *found)
{
    int kept = 0;

    flagged_scan(db, session, table, ~0U, found);
    for (int at = 0; at < found->count; at++)
        if (found->items[at].bits & S) found->items[kept++] = found->items[at];
    found->count = kept;
}

static unsigned judge(unsigned bits)
{
    if ((bits & F) && (bits & D)) return WAITS;
    return !(bits & S) != !(bits & F) ? SNAPSHOT_CONFLICT : 0;
}

/* Whether a row has `value` in `column`: `present` or `absent` if that is settled. */
static unsigned exists(const model *db, int session, int table, int column, int value,
                       unsigned present, unsigned absent)
{
    unsigned obstacles = 0;
    images found;

    flagged_scan(db, session, table, 1U << column, &found);
    for (int at = 0; at < found.count; at++) {
        if (found.items[at].values[column] != value) continue;
        if (found.items[at].bits == (S | F)) return present;
        obstacles |= judge(found.items[at].bits);
    }
    /* Waiting comes first, since the writer may leave a row that settles it. */
    return obstacles & WAITS ? WAITS : obstacles ? obstacles : absent;
}

static bool joins(const image *parent, const image *child, const image *other)
{
    return child->values[A] == parent->values[ID] && other->values[A] == child->values[B] &&
           other->values[B] != 0;
}

/* Judges the view's tuples that a row of `table` with these values would be part of. */
static unsigned maintain_view(const model *db, int session, int table, const int *values)
{
    unsigned obstacles = 0;
    images all[TABLES];

    for (int i = 0; i < TABLES; i++) flagged_scan(db, session, i, view_reads[i], &all[i]);
    all[table].items[0] = (image){values, 0, S | F};
    all[table].count = 1;
    for (image *p = all[PARENT].items; p < all[PARENT].items + all[PARENT].count; p++)
        for (image *c = all[CHILD].items; c < all[CHILD].items + all[CHILD].count; c++)
            for (image *o = all[OTHER].items; o < all[OTHER].items + all[OTHER].count; o++)
                if (joins(p, c, o))
                    obstacles |= judge((p->bits & c->bits & o->bits & (S | F)) |
                                       ((p->bits | c->bits | o->bits) & D));
    return obstacles;
}

/* The first writer wins. */
static unsigned lock_row(const model *db, int session, int row)
{
    unsigned obstacles = 0;

    for (const version *one = db->versions; one < db->versions + db->count; one++) {
        if (one->row != row || one->undone || is_seen(db, one, session)) continue;
        if (one->committed) return WRITE_CONFLICT;
        obstacles = WAITS;
    }
    return obstacles;
}

static void append(model *db, int session, int table, int row, const int *values)
{
    version *added = &db->versions[db->count++];

    *added = (version){.table = table, .row = row, .session = session, .deleted = !values};
    if (values) memcpy(added->values, values, sizeof added->values);
}

static unsigned cascade(model *db, int session, int parent_id)
{
    unsigned obstacles = 0;
    images children;

    flagged_scan(db, session, CHILD, 1 << A, &children);
    for (const image *child = children.items; child < children.items + children.count; child++) {
        if (child->values[A] != parent_id) continue;
        obstacles |=
            child->bits == (S | F) ? lock_row(db, session, child->row) : judge(child->bits);
        append(db, session, CHILD, child->row, NULL);
    }
    return obstacles;
}

/* `before` or `after` is NULL where there is no row. */
static unsigned change_row(model *db, int session, int table, int row, const int *before,
                           const int *after)
{
    bool updates = before && after, rekeys = !updates || before[ID] != after[ID];
    unsigned obstacles = 0;

    if (after && rekeys) obstacles |= exists(db, session, table, ID, after[ID], DUPLICATE, 0);
    if (table == CHILD && after && (!before || before[A] != after[A]))
        obstacles |= exists(db, session, PARENT, ID, after[A], 0, ORPHAN);
    if (table == PARENT && updates && rekeys)
        obstacles |= exists(db, session, CHILD, A, before[ID], ORPHAN, 0);
    if (!updates || !agree(before, after, view_reads[table])) {
        if (before) obstacles |= maintain_view(db, session, table, before);
        if (after) obstacles |= maintain_view(db, session, table, after);
    }
    if (table == PARENT && before && !after) obstacles |= cascade(db, session, before[ID]);
    append(db, session, table, row, after);
    return obstacles;
}

/* Gives the obstacles. It writes regardless: lowering `count` again takes that back. */
static unsigned model_execute(model *db, int session, const statement *what)
{
    images rows;

    if (what->action == INSERT)
        return change_row(db, session, what->table, db->count, NULL, what->values);
    snapshot_scan(db, session, what->table, &rows);
    for (const image *target = rows.items; target < rows.items + rows.count; target++) {
        int after[COLUMNS], column = what->action - SET_ID;

        if (target->values[ID] != what->values[ID]) continue;
        unsigned locked = lock_row(db, session, target->row);
        if (locked) return locked;
        memcpy(after, target->values, sizeof after);
        if (what->action != DELETE) after[column] = what->values[column == ID ? A : column];
        return change_row(db, session, what->table, target->row, target->values,
                          what->action == DELETE ? NULL : after);
    }
    return 0;
}

static void model_end(model *db, int session, bool commits)
{
    db->clock++;
    for (version *one = db->versions; one < db->versions + db->count; one++) {
        if (one->undone || !is_own(one, session)) continue;
        one->undone = !commits;
        one->committed = commits ? db->clock : 0;
    }
}

#endif
