#include "server/statement/portal.h"

#include "server/session/watch.h"
#include "server/statement/producer.h"

#include <sys/param.h>

static void destroy(portal *self)
{
    if (!self) return;
    if (self->store.owner->paused == self) producer_abandon(self->store.owner);
    memory_pool memory = self->memory;

    store_free(&self->store);
    statement_release(self->source);
    statement_release(self->prepared);
    pool_free(&memory);
}

tenon_status portal_open(session *self, const char *name, statement *prepared, portal **opened)
{
    size_t name_size = strlen(name) + 1,
           value_bytes = prepared->parameter_count * sizeof(tenon_value);
    memory_pool memory = {0};

    if (!*name) portal_close(self, name);
    if (registry_find(&self->portals, name)) {
        tenon_raise(self->conn, TENON_DUPLICATE_CURSOR, "cursor \"%s\" already exists", name);
        return TENON_DUPLICATE_CURSOR;
    }
    portal *made = pool_take(&memory, sizeof *made + value_bytes + name_size);

    if (!made) return statement_no_memory(self);
    *made = (portal){{memcpy((char *)(made + 1) + value_bytes, name, name_size), NULL},
                     memory,
                     prepared,
                     (tenon_value *)(made + 1),
                     .cursor.never_scrolls = true,
                     .savepoints = tenon_savepoint_depth(self->conn),
                     .made_us = *name ? watch_wall_us() : 0,
                     .store = rows_to_store(self)};
    prepared->holders++;
    *opened = made;
    if (registry_add(&self->portals, &made->entry)) return TENON_OK;
    destroy(made);
    return statement_no_memory(self);
}

void portal_start(portal *self, statement *source)
{
    self->has_run = true;
    self->source = source;
    if (source) source->holders++;
}

tenon_status portal_find(session *self, const char *name, portal **found)
{
    *found = registry_find(&self->portals, name);
    if (*found) return TENON_OK;
    tenon_raise(self->conn, TENON_INVALID_CURSOR_NAME, "cursor \"%s\" does not exist", name);
    return TENON_INVALID_CURSOR_NAME;
}

void portal_close(session *self, const char *name)
{
    destroy(registry_remove(&self->portals, name));
}

static bool destroy_entry(void *entry, void *context)
{
    (void)context;
    if (((portal *)entry)->is_running) return false;
    destroy(entry);
    return true;
}

void portal_close_all(session *self)
{
    registry_sweep(&self->portals, destroy_entry, NULL);
}

static bool destroy_unless_held(void *entry, void *context)
{
    const session *owner = context;
    portal *self = entry;

    self->outlives_transaction |= self->cursor.is_held && owner->transaction_committed;
    self->savepoints = 0;
    return !self->outlives_transaction && destroy_entry(entry, NULL);
}

void portal_sweep(session *self)
{
    if (!self->transaction_ended) return;
    self->transaction_ended = false;
    registry_sweep(&self->portals, destroy_unless_held, self);
}

static bool destroy_if_newer(void *entry, void *context)
{
    return ((portal *)entry)->savepoints >= *(size_t *)context && destroy_entry(entry, NULL);
}

static bool pass_to_outer_savepoint(void *entry, void *context)
{
    portal *self = entry;

    self->savepoints = MIN(self->savepoints, *(size_t *)context);
    return false;
}

void portal_leave_savepoints(session *self, bool has_rolled_back)
{
    size_t depth = tenon_savepoint_depth(self->conn);

    registry_sweep(&self->portals, has_rolled_back ? destroy_if_newer : pass_to_outer_savepoint,
                   &depth);
}
