/*
 * How rows are stored, and the part of a connection that inlined code touches.
 *
 *   index entry ──▶ record ──head──▶ version ──link──▶ older version ──▶ …
 *
 *   a record:          word │ stamp │ columns      the *inner* version, which has no older one
 *   another version:   link │ stamp │ columns
 *
 * A record is a row's lasting identity. Its versions never change once others can see them, but for
 * their stamps, and links that nobody is following (version/idle.c). An insert writes the inner
 * version, and a newer one moves there once every snapshot sees it (version/record.c). So a row at
 * rest is one block, with two words besides its columns.
 *
 * A version's stamp is one of:
 *
 *   0 │ commit time (62 bits)                       │ deleted
 *   1 │ connection (15 bits) │ write number (47)    │ deleted
 *
 * An uncommitted head is the row's exclusive lock. Since its stamp numbers the write, a transaction
 * can read its own rows as of any earlier write: that keeps a statement from meeting what it wrote,
 * and gives views the state before it. Between steps, the numbers may shrink
 * (transaction/compact.c).
 */
#ifndef TENON_STATE_H
#define TENON_STATE_H

#include "cursor.h"
#include "heap.h"
#include "texts.h"

#define TENON_DELETED ((uint64_t)1)
#define TENON_UNCOMMITTED ((uint64_t)1 << 63)

/* As of all of the transaction's writes. */
#define TENON_NOW ((size_t)1 << 47)

/* The first member of every row. A deletion has no others. */
typedef struct tenon_version {
    TENON_ATOMIC(uint64_t) stamp;
} tenon_version;

/* What comes before a version outside its record. It dangles once every snapshot sees that. */
typedef TENON_ATOMIC(uint64_t) tenon_link;

/*
 * The word has, from its lowest bit up:
 *
 *    1   always set, which tells it from a link
 *    1   a hash table has pointed to the record
 *    1   someone holds or wants an explicit lock on the row
 *   45   the address of the head, which is never NULL; a link has the older version's, or 0
 *    1   as in a link: the version that follows is longer than its struct (added.h)
 *    2   zero, as in a link
 *    4   the row has had several keys in an index, so its entries there need checking
 *    1   more holds are counted elsewhere
 *    8   the holds, which keep the record from being freed (version/record.c)
 */
struct tenon_record {
    TENON_ATOMIC(uint64_t) word;
};

#define TENON_IS_RECORD ((uint64_t)1)
#define TENON_WAS_HASHED ((uint64_t)2)
#define TENON_LOCKED ((uint64_t)4)
#define TENON_ADDRESS (((uint64_t)1 << 48) - 8)
#define TENON_EXTENDED ((uint64_t)1 << 48)
/* By the index's place in its relation. The first has a bit to itself, and the others share. */
#define TENON_REKEYED(place) ((uint64_t)1 << ((place) ? 52 + ((place)-1) % 3 : 51))
#define TENON_SPILLED ((uint64_t)1 << 55)
#define TENON_HOLD ((uint64_t)1 << 56)

/* One write. The list of them is the undo log, the cascades' work list and the views' input. */
typedef struct tenon_write {
    tenon_record *record;
    tenon_version *version;
    uint64_t keys; /* which of its relation's indexes got an entry */
    uint32_t relation;
    bool published; /* the version is, or was, the record's head */
    bool contested; /* another row may have one of those keys */
    bool is_nested; /* the step that made it ran inside another, and has ended; see nested.h */
} tenon_write;

/* The writes from number `start` on, among which superseded versions may go. */
typedef struct tenon_segment {
    size_t start;
    size_t compacted; /* how many of them that has been done for */
    size_t holes;     /* among those */
} tenon_segment;

/* The record of a relation that this connection last touched, if in transaction number `serial`. */
typedef struct tenon_recent {
    tenon_record *record;
    uint64_t serial;
} tenon_recent;

/* Where a connection puts its next records of one relation; see storage/row/records.c. */
typedef struct tenon_room {
    char *free, *end;
    char *hole_end; /* `end`, unless a memory limit or a checking build wants smaller steps */
    struct record_span *span;
    uint16_t next_hole;
    bool has_served;
} tenon_room;

/* Memory that is handed out in order and freed from the end. */
typedef struct tenon_region {
    char *free, *end;
    struct tenon_region_block *blocks;
} tenon_region;

/* What a step adds to a commuting group: a row of the view, whose tenon_version is unused. */
typedef struct tenon_delta {
    void *row;
    uint64_t hash; /* of its key */
    uint64_t step_serial;
    tenon_record *record; /* the group's, while the transaction commits */
    uint32_t relation;
} tenon_delta;

typedef struct tenon_deltas {
    tenon_delta *items;
    size_t count, capacity;
    size_t *cache; /* by hash, where in `items` a group's latest delta may be */
    unsigned shift;
    tenon_region memory;
} tenon_deltas;

/* Is asked now and then, while a routine reads rows, whether that should start again. */
typedef struct tenon_overseer {
    /* After true, `failure` is TENON_RESTART until the overseer's owner clears it. */
    bool (*interrupts)(struct tenon_overseer *self);
} tenon_overseer;

/*
 * Takes the rows of a select that only reads, a few at a time, so that they need not all be in
 * memory. The last few are left as its result. Once it has taken any, the overseer is dismissed.
 */
typedef struct tenon_drain {
    tenon_status (*take)(struct tenon_drain *self, tenon_rows rows);
    const tenon_shape *shape; /* of those rows */
    tenon_region memory;      /* for their values; see tenon_end_drain */
    bool has_enough;          /* `take` has failed only to end the select, which then succeeds */
} tenon_drain;

struct tenon_connection {
    uint64_t snapshot; /* the greatest committed stamp that it sees */
    uint64_t own;      /* the stamp of its write number 0 */
    uint64_t serial;   /* changes with each transaction, at the least */
    tenon_write *writes;
    size_t write_count, write_capacity;
    size_t step_start;    /* write_count when the running step began */
    uint64_t step_serial; /* counts its steps */
    /* A failure in a function that returns no status. It fails the step, whatever that returns. */
    tenon_status failure;
    uint8_t tracked; /* the kinds of read that it notes; see isolation.h */
    bool snapshot_per_step;
    TENON_ATOMIC(uint64_t) * intents; /* a bit for each table that it may write */
    tenon_heap_cache *heap;
    tenon_recent *recent; /* for each relation */
    tenon_room *rooms;    /* likewise */
    /* For each index, where it keeps its hash table's address, or-ed with the shift for a slot. */
    TENON_ATOMIC(uintptr_t) * *directories;
    tenon_deltas deltas;
    tenon_region scratch, held; /* see scratch.h */
    tenon_rows result;          /* what the latest routine returned */
    uint64_t row_count;         /* and how many rows it wrote or returned */
    uint64_t polls;   /* counts calls of tenon_poll, and so measures the rows that it has read */
    uint64_t *counts; /* only while an `explain` runs; see explain.h */
    tenon_overseer *overseer; /* or NULL */
    struct tenon_validity
        *validity; /* of the code that it is about to run, or NULL; see schema.h */
    const struct tenon_caption *caption; /* likewise; see usage.h */
    const uint8_t *timings;          /* NULL until `set constraints`; see transaction/timing.c */
    const struct time_zone *zone;    /* its setting; NULL for UTC */
    struct zone_folder *zone_folder; /* its database's */
    tenon_drain *drain;              /* or NULL */
    bool heeds_zone;                 /* see moment.h */
    bool replicates;                 /* its session_replication_role is `replica` */
    int32_t trigger_depth;           /* how many triggers are running */
    uint32_t role;            /* whose privileges it has; with 0, as at first, it may do anything */
    uint64_t random_state[2]; /* all zero until `setseed` */
    uint8_t date_order;       /* a tenon_date_order, which counts where the zone does */
};

#endif
