/*
 * Rows that a statement holds for a while. One structure serves grouping, hash
 * joins, sorting and subqueries: a list of items, each with a key, that can be searched and sorted.
 * A function that gives NULL for want of memory has raised its error.
 */
#ifndef TENON_SPOOL_H
#define TENON_SPOOL_H

#include "key.h"

/* The key's words lie just before it, and the item just after. */
typedef struct tenon_spool_entry {
    struct tenon_spool_entry *next; /* in its bucket */
    uint64_t hash;                  /* for a ranked item, the size of its allocation */
    size_t words;
} tenon_spool_entry;

/* It is empty if all but `memory` is zero. runtime/exec/query/spool.c tells how it is searched. */
typedef struct tenon_spool {
    tenon_region *memory;
    void **items;
    size_t count, capacity;
    uint64_t *buckets;
    size_t mask, hashed_count;
    uint64_t least, most, differing; /* of the keys in the buckets; the last has the bits that do */
    unsigned shift;                  /* from a hash or a dense key to its bucket */
    uint8_t searches;                /* so far, without buckets */
    bool is_hashed;                  /* it has buckets, and every item is in one */
    bool is_dense, is_unordered;
    /* For the first `keep` in order only: the last item that can still be among them. */
    size_t keep;
    const tenon_spool_entry *cutoff;
    struct tenon_spool_leftovers *leftovers;
} tenon_spool;

/* Appends an item of `size` zero bytes. */
TENON_API void *tenon_spool_add(tenon_connection *conn, tenon_spool *spool, const uint64_t *key,
                                size_t words, size_t size);

/* The item with this key, which is added if there is none. */
TENON_INLINE void *tenon_spool_put(tenon_connection *conn, tenon_spool *spool, const uint64_t *key,
                                   size_t words, size_t size, bool *added);

/* The first item with this key, or NULL; and the one after `item` with the same key. */
TENON_INLINE void *tenon_spool_find(tenon_connection *conn, tenon_spool *spool, const uint64_t *key,
                                    size_t words);
TENON_INLINE void *tenon_spool_match(const void *item, const uint64_t *key, size_t words);

/* The slow paths of those. */
TENON_API void *tenon_spool_put_slow(tenon_connection *conn, tenon_spool *spool,
                                     const uint64_t *key, size_t words, size_t size);
TENON_API bool tenon_spool_hash_items(tenon_connection *conn, tenon_spool *spool);

/*
 * As tenon_spool_add, but forgets items that cannot be among the first `spool->keep`, if not 0. It
 * replaces each of `values` with a copy that lasts as long as the item.
 */
TENON_API void *tenon_spool_rank(tenon_connection *conn, tenon_spool *spool, const uint64_t *key,
                                 size_t words, size_t size, tenon_text *values, size_t count);

/* The same, but it keeps the items whose key is that of the last of those. */
TENON_API void *tenon_spool_rank_with_ties(tenon_connection *conn, tenon_spool *spool,
                                           const uint64_t *key, size_t words, size_t size,
                                           tenon_text *values, size_t count);

/*
 * Between the steps of a recursion: `working` takes the items of `found`, which takes the emptied
 * region of `working`. It fails if the statement is cancelled.
 */
TENON_API tenon_status tenon_spool_turn(tenon_connection *conn, tenon_spool *working,
                                        tenon_spool *found);

/* Whether it has `count` items, and the key of the last of those is below all that have `prefix`.
 */
TENON_API bool tenon_spool_precedes(const tenon_spool *spool, size_t count,
                                    const tenon_key *prefix);

/* Orders the items by key, equal ones as they came. */
TENON_API tenon_status tenon_spool_sort(tenon_connection *conn, tenon_spool *spool);

/* string_agg: `value`, after `separator` unless it comes first by key, is for the empty `*joined`.
 */
TENON_API tenon_status tenon_piece_add(tenon_connection *conn, tenon_spool *pieces,
                                       const uint64_t *key, size_t words, tenon_text *joined,
                                       tenon_text separator, tenon_text value);
TENON_API tenon_status tenon_pieces_join(tenon_connection *conn, tenon_spool *pieces);

/* The results of a correlated subquery. It is empty if all but `results.memory` is zero. */
typedef struct tenon_cache {
    tenon_spool results;
    size_t earned_bytes, spent_bytes;
} tenon_cache;

TENON_API const void *tenon_cache_find(tenon_connection *conn, tenon_cache *cache,
                                       const uint64_t *key, size_t words);

/* Whether the caller should add a result of `size` bytes, with its text, to `cache->results`. */
TENON_API bool tenon_cache_admits(tenon_cache *cache, size_t words, size_t size);

/* Rows side by side, as results and `rows` parameters have them, in `conn->held`. All zero is
 * empty. */
typedef struct tenon_list {
    void *rows;
    size_t count, capacity;
} tenon_list;

TENON_INLINE void *tenon_list_add(tenon_connection *conn, tenon_list *list, size_t size);
TENON_API bool tenon_list_grow(tenon_connection *conn, tenon_list *list, size_t size);

/* For the result of a select that a drain may take: makes room in it, and holds its values. */
TENON_API tenon_status tenon_result_grow(tenon_connection *conn, tenon_list *result, size_t size);
#define TENON_RESULT_REGION(conn) ((conn)->drain ? &(conn)->drain->memory : &(conn)->held)

/* Once the result has been read, frees the memory of the connection's drain, and removes that. */
TENON_API void tenon_end_drain(tenon_connection *conn);

/* generate_series. `value` is set by each tenon_series_next that returns true. */
typedef struct tenon_series {
    int64_t value, next, step;
    uint64_t left; /* after `next` */
    bool ended;
} tenon_series;

TENON_API tenon_status tenon_series_start(tenon_connection *conn, tenon_series *series,
                                          int64_t start, int64_t stop, int64_t step);
TENON_INLINE bool tenon_series_next(tenon_connection *conn, tenon_series *series);

/* For loops that read no index: fails if the statement is cancelled. */
TENON_API tenon_status tenon_poll(tenon_connection *conn);

#ifndef TENON_OUT_OF_LINE
#include "spool_inline.h"
#endif

#endif
