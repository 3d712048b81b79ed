/* Making, reusing and asking about connections. */
#include "runtime/mvcc/transaction/sequence.h"
#include "runtime/mvcc/transaction/transaction.h"

#include "runtime/base/memory/region.h"
#include "runtime/mvcc/lock/table.h"
#include "runtime/mvcc/transaction/reads.h"
#include "runtime/mvcc/version/garbage.h"

#include <string.h>
#include <tenon/extra.h>
#include <tenon/routine.h>

static void retire_for_tree(tree_user *user, void *block, size_t size)
{
    garbage_retire((connection *)((char *)user - offsetof(connection, storage.tree_user)), block,
                   size);
}

static void release_attachments(connection *self)
{
    while (self->attachments) {
        tenon_attachment *first = self->attachments;

        self->attachments = first->next;
        first->release(first);
    }
}

void connection_destroy(connection *self)
{
    release_attachments(self);
    schema_close_connection(self);
    reads_forget(self);
    activity_free_tallies(self);
    platform_condition_destroy(&self->wait.wake);
    platform_free((void *)self->hot.intents);
    platform_free((void *)self->hot.directories);
    platform_free(self->hot.recent);
    platform_free(self->hot.rooms);
    platform_free(self->storage.indexes);
    platform_free(self->storage.ids);
    platform_free(self);
}

static connection *create(tenon_db *db, size_t number)
{
    connection *self = platform_alloc(sizeof *self);

    if (!self) return NULL;
    platform_condition_init(&self->wait.wake);
    atomic_init(&self->shared.pinned, UINT64_MAX);
    atomic_init(&self->seat.processor, -1);
    self->db = db;
    self->hot.own = TENON_UNCOMMITTED | (uint64_t)number << 48;
    self->hot.zone_folder = db->zone_folder;
    self->hot.heap = heap_cache_create(db->storage.memory);
    self->storage.tree_user = (tree_user){self->hot.heap, retire_for_tree};
    if (self->hot.heap) return self;
    connection_destroy(self);
    return NULL;
}

static tenon_status find_unused(tenon_db *db, connection **found)
{
    size_t count = atomic_load_explicit(&db->connections.count, memory_order_relaxed);

    for (size_t i = 0; i < count; i++) {
        *found = db->connections.items[i];
        if (!(*found)->in_use) return TENON_OK;
    }
    if (count == DATABASE_MAX_CONNECTIONS) return TENON_TOO_MANY_CONNECTIONS;
    *found = db->connections.items[count] = create(db, count);
    if (!*found) return TENON_OUT_OF_MEMORY;
    /* Pairs with the load in the search for the oldest snapshot. */
    atomic_store(&db->connections.count, count + 1);
    return TENON_OK;
}

void connection_set_awake(connection *self, bool is_awake)
{
    size_t number = (self->hot.own & ~TENON_UNCOMMITTED) >> 48;
    _Atomic uint64_t *word = &self->db->connections.awake[number / 64];

    assert(atomic_load_explicit(&self->shared.pinned, memory_order_relaxed) == UINT64_MAX);
    /* Both pair with connection_next_awake. */
    if (is_awake)
        atomic_fetch_or(word, UINT64_C(1) << number % 64);
    else
        atomic_fetch_and(word, ~(UINT64_C(1) << number % 64));
}

static void give_up(connection *self)
{
    schema_disconnect(self);
    self->hot.failure = TENON_OK; /* one that nobody has reported is not its next user's */
    connection_set_awake(self, false);
    platform_lock(&self->db->connections.mutex);
    self->in_use = false;
    platform_unlock(&self->db->connections.mutex);
}

tenon_status tenon_connect(tenon_db *db, tenon_connection **conn)
{
    connection *self;

    if (!db || !conn) return TENON_INVALID_PARAMETER_VALUE;
    platform_lock(&db->connections.mutex);
    tenon_status status = find_unused(db, &self);
    if (status == TENON_OK && !db->hooks.connect(self)) status = TENON_OUT_OF_MEMORY;
    if (status == TENON_OK) self->in_use = true;
    platform_unlock(&db->connections.mutex);
    if (status == TENON_OK) connection_set_awake(self, true);
    if (status == TENON_OK && (status = schema_follow(self)) != TENON_OK) give_up(self);

    *conn = status == TENON_OK ? &self->hot : NULL;
    if (status != TENON_OK) return status;
    self->hot.row_count = 0;
    atomic_store_explicit(&self->wait.cancelled, false, memory_order_relaxed);
    connection_use_settings(self, (session_settings){0});
    self->chore = (pending_chore){0};
    self->transaction.repeats_writes = false;
    self->transaction.streak = (losing_streak){0};
    self->transaction.pace = (pace_state){0};
    tenon_set_name(*conn, NULL);
    memset(self->transaction.aborts, 0, sizeof self->transaction.aborts);
    tenon_error_set(&self->error, TENON_OK, "no error");
    return TENON_OK;
}

tenon_attachment **tenon_attachments(tenon_connection *conn)
{
    return &connection_of(conn)->attachments;
}

/* The end of a transaction frees what it can. */
static void drop_temporary(connection *self)
{
    bool has_started = transaction_start(self, TENON_SNAPSHOT, TRANSACTION_IMPLICIT) == TENON_OK;

    if (!has_started) schema_disconnect(self);
    schema_drop_temporary(self);
    if (has_started) transaction_rollback(self, TENON_OK);
}

void tenon_disconnect(tenon_connection *conn)
{
    if (!conn) return;
    connection *self = connection_of(conn);

    tenon_rollback(conn);
    tenon_on_wait(conn, NULL, NULL);
    release_attachments(self);
    if (self->schema.kept) drop_temporary(self);
    schema_disconnect(self);
    sequence_forget_values(self);
    region_release(&conn->scratch, conn->heap);
    region_release(&conn->held, conn->heap);
    region_release(&self->transaction.result_scratch, conn->heap);
    region_release(&self->transaction.result_held, conn->heap);
    region_release(&conn->deltas.memory, conn->heap);
    self->db->hooks.disconnect(self);
    region_release(&self->transaction.memory, conn->heap);
    heap_cache_flush(conn->heap);
    heap_trim(conn->heap);
    give_up(self);
}

const tenon_program *tenon_program_of(const tenon_connection *conn)
{
    return connection_of(conn)->schema.program;
}

const tenon_program *tenon_origin_of(const tenon_connection *conn)
{
    return connection_of(conn)->db->schema.origin;
}

tenon_db *tenon_db_of(const tenon_connection *conn)
{
    return connection_of(conn)->db;
}

uint64_t tenon_row_count(const tenon_connection *conn)
{
    return conn->row_count;
}

uint64_t tenon_abort_count(const tenon_connection *conn, tenon_status cause)
{
    return tenon_retryable(cause) ? connection_of(conn)->transaction.aborts[cause] : 0;
}

bool tenon_confine(tenon_connection *conn, bool confines)
{
    bool former = connection_of(conn)->is_confined;

    connection_of(conn)->is_confined = confines;
    return former;
}

tenon_status tenon_check_unconfined(tenon_connection *conn, const char *deed)
{
    if (!connection_of(conn)->is_confined) return TENON_OK;
    return tenon_raise(conn, TENON_INSUFFICIENT_PRIVILEGE,
                       "cannot %s while refreshing the view of another role", deed);
}
