/* Making, reusing and asking about connections. */
#include "runtime/mvcc/transaction/transaction.h"

#include "runtime/base/memory/region.h"
#include "runtime/mvcc/lock/lock.h"
#include "runtime/mvcc/transaction/reads.h"
#include "runtime/mvcc/version/garbage.h"

#include <string.h>

static void retire_for_tree(tree_user *user, void *block, size_t size)
{
    garbage_retire((connection *)((char *)user - offsetof(connection, tree_user)), block, size);
}

void connection_destroy(connection *self)
{
    reads_forget(self);
    activity_free_tallies(self);
    platform_condition_destroy(&self->wait.wake);
    platform_free((void *)self->hot.intents);
    platform_free(self->hot.recent);
    platform_free(self->indexes);
    platform_free(self->ids);
    platform_free(self);
}

static connection *create(tenon_db *db, size_t number)
{
    connection *self = platform_alloc(sizeof *self);
    size_t stores = db->program->store_count + 1;

    if (!self) return NULL;
    platform_condition_init(&self->wait.wake);
    atomic_init(&self->pinned, UINT64_MAX);
    self->db = db;
    self->hot.own = TENON_UNCOMMITTED | (uint64_t)number << 48;
    self->hot.directories = db->directories;
    self->hot.heap = heap_cache_create(db->memory);
    self->hot.recent = platform_alloc(stores * sizeof *self->hot.recent);
    self->hot.intents = platform_alloc(lock_intent_words(db->program) * sizeof(uint64_t));
    self->tree_user = (tree_user){self->hot.heap, retire_for_tree};
    self->indexes = platform_alloc((db->index_count + 1) * sizeof *self->indexes);
    self->ids = platform_alloc((db->program->sequence_count + 1) * sizeof *self->ids);
    if (self->hot.heap && self->hot.recent && self->indexes && self->ids && self->hot.intents)
        return self;
    connection_destroy(self);
    return NULL;
}

static tenon_status find_unused(tenon_db *db, connection **found)
{
    size_t count = atomic_load_explicit(&db->connection_count, memory_order_relaxed);

    for (size_t i = 0; i < count; i++) {
        *found = db->connections[i];
        if (!(*found)->in_use) return TENON_OK;
    }
    if (count == DATABASE_MAX_CONNECTIONS) return TENON_TOO_MANY_CONNECTIONS;
    *found = db->connections[count] = create(db, count);
    if (!*found) return TENON_OUT_OF_MEMORY;
    /* Pairs with the load in the search for the oldest snapshot. */
    atomic_store(&db->connection_count, count + 1);
    return TENON_OK;
}

tenon_status tenon_connect(tenon_db *db, tenon_connection **conn)
{
    connection *self;

    if (!db || !conn) return TENON_INVALID_PARAMETER_VALUE;
    platform_lock(&db->connect_mutex);
    tenon_status status = find_unused(db, &self);
    if (status == TENON_OK && !db->hooks.connect(self)) status = TENON_OUT_OF_MEMORY;
    if (status == TENON_OK) self->in_use = true;
    platform_unlock(&db->connect_mutex);

    *conn = status == TENON_OK ? &self->hot : NULL;
    if (status != TENON_OK) return status;
    self->hot.row_count = 0;
    atomic_store_explicit(&self->cancelled, false, memory_order_relaxed);
    self->default_mode = 0;
    self->repeats_writes = false;
    self->streak = (losing_streak){0};
    self->locks.timeout_ms = 0;
    tenon_set_name(*conn, NULL);
    memset(self->aborts, 0, sizeof self->aborts);
    tenon_error_set(&self->error, TENON_OK, "no error");
    return TENON_OK;
}

void tenon_disconnect(tenon_connection *conn)
{
    if (!conn) return;
    connection *self = connection_of(conn);

    tenon_rollback(conn);
    tenon_on_wait(conn, NULL, NULL);
    garbage_abandon(self);
    region_release(&conn->scratch, conn->heap);
    region_release(&conn->held, conn->heap);
    region_release(&self->result_scratch, conn->heap);
    region_release(&self->result_held, conn->heap);
    region_release(&conn->deltas.memory, conn->heap);
    self->db->hooks.disconnect(self);
    region_release(&self->transaction_memory, conn->heap);
    heap_cache_flush(conn->heap);

    platform_lock(&self->db->connect_mutex);
    self->in_use = false;
    platform_unlock(&self->db->connect_mutex);
}

const tenon_program *tenon_program_of(const tenon_connection *conn)
{
    return connection_of(conn)->db->program;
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
    return tenon_retryable(cause) ? connection_of(conn)->aborts[cause] : 0;
}
