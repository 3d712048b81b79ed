/* A plan's life: it is made for the first subscription to its query, and freed with the last. */
#include "runtime/log/folder.h"
#include "runtime/mvcc/transaction/transaction.h"
#include "runtime/services/notify/hub.h"

#include <stdlib.h>

/* ---- Columns ---- */

static result_columns *columns_create(const tenon_live_code *code)
{
    size_t count = code->column_count, names = 0;

    for (size_t i = 0; i < count; i++) names += strlen(code->columns[i].name) + 1;
    result_columns *self =
        platform_alloc(sizeof *self + count * (sizeof *self->fields + sizeof *self->shown) + names);

    if (!self) return NULL;
    atomic_init(&self->holders, 1);
    self->count = count;
    self->shown = (tenon_notification_column *)(self->fields + count);
    char *name = (char *)(self->shown + count);

    for (size_t i = 0; i < count; i++) {
        self->fields[i] = (tenon_field){name, .type = code->columns[i].type};
        self->shown[i] = (tenon_notification_column){name, .type = code->columns[i].type};
        name = stpcpy(name, code->columns[i].name) + 1;
    }
    return self;
}

bool columns_match(const result_columns *self, const tenon_live_code *code)
{
    for (size_t i = 0; i < self->count && i < code->column_count; i++) {
        tenon_type own = self->fields[i].type, other = code->columns[i].type;

        if (own.kind != other.kind || own.precision != other.precision ||
            own.scale != other.scale || strcmp(self->fields[i].name, code->columns[i].name) != 0)
            return false;
    }
    return self->count == code->column_count;
}

void columns_release(result_columns *self)
{
    /* Pairs with itself, so that the last holder frees it after the others' reads. */
    if (self && atomic_fetch_sub_explicit(&self->holders, 1, memory_order_acq_rel) == 1)
        platform_free(self);
}

/* ---- Making and freeing ---- */

/* With the hub's mutex. A heap frees its caches only at its end, so they are used again. */
static heap_cache *take_cache(notify_hub *hub)
{
    heap_cache *cache;

    if (hub->caches.size) {
        hub->caches.size -= sizeof(heap_cache *);
        memcpy((void *)&cache, hub->caches.data + hub->caches.size, sizeof(heap_cache *));
        return cache;
    }
    if (!hub->memory) hub->memory = heap_create(0);
    return hub->memory ? heap_cache_create(hub->memory) : NULL;
}

/* With the hub's mutex. The memory of the last plan goes back to the system. */
static void give_cache(notify_hub *hub, heap_cache *cache)
{
    bytes_append(&hub->caches, (void *)&cache, sizeof(heap_cache *));
    if (--hub->cache_count) return;
    heap_destroy(hub->memory);
    hub->memory = NULL;
    bytes_free(&hub->caches);
}

static void destroy(live_plan *self)
{
    notify_hub *hub = self->db->hub;

    live_close(&self->state);
    if (self->state.memory) {
        heap_cache_flush(self->state.memory);
        heap_trim(self->state.memory);
        platform_lock(&hub->mutex);
        give_cache(hub, self->state.memory);
        platform_unlock(&hub->mutex);
    }
    if (self->state.conn) tenon_disconnect(&self->state.conn->hot);
    self->watched->release(self->watched);
    columns_release(self->columns);
    bytes_free(&self->queue);
    bytes_free(&self->outbox);
    platform_mutex_destroy(&self->mutex);
    platform_free(self);
}

/* It takes `watched`. */
static live_plan *create(tenon_db *db, tenon_watched *watched, uint64_t backlog_rows)
{
    const tenon_live_code *code = watched->code;
    live_plan *self = platform_alloc(sizeof *self + code->read_count * sizeof *self->reads);

    if (!self) {
        watched->release(watched);
        return NULL;
    }
    *self = (live_plan){db,
                        columns_create(code),
                        backlog_rows,
                        MASK_OF_ALL,
                        code->is_rerun,
                        .identity = watched->identity,
                        .is_behind = true,
                        .watched = watched,
                        .read_count = code->read_count};
    platform_mutex_init(&self->mutex);
    TAILQ_INIT(&self->requests);
    for (uint32_t i = 0; i < code->read_count; i++) {
        self->reads[i] = code->relations[i].id;
        self->mask |= mask_of(self->reads[i]);
    }
    platform_lock(&db->hub->mutex);
    self->state.memory = take_cache(db->hub);
    db->hub->cache_count += self->state.memory != NULL;
    platform_unlock(&db->hub->mutex);
    if (self->columns && self->state.memory && live_open(&self->state, code)) return self;
    destroy(self);
    return NULL;
}

/* ---- The hub's list, with its mutex ---- */

static void count_readers(const live_plan *self, uint32_t change)
{
    /* These pair with the loads of a commit, which follow its increment of the clock. */
    for (uint32_t i = 0; i < self->read_count; i++)
        atomic_fetch_add(&stored_of(self->db, self->reads[i])->subscribers, change);
    atomic_fetch_add(&self->db->hooks.subscribers.count, change);
}

static live_plan *find(const notify_hub *hub, const void *identity, uint64_t backlog_rows,
                       uint32_t role)
{
    live_plan *plan;

    TAILQ_FOREACH (plan, &hub->plans, link)
        if (plan->identity == identity && plan->backlog_rows == backlog_rows && plan->role == role)
            break;
    if (plan) plan->holds++;
    return plan;
}

static void enlist(live_plan *self)
{
    notify_hub *hub = self->db->hub;

    self->holds = 1;
    TAILQ_INSERT_TAIL(&hub->plans, self, link);
    batch_expire(self->db);
    latch_take(&hub->inbox.latch);
    hub->inbox.is_open = true;
    latch_drop(&hub->inbox.latch);
    count_readers(self, 1);
}

void plan_release(live_plan *plan)
{
    notify_hub *hub = plan->db->hub;

    platform_lock(&hub->mutex);
    bool ends = --plan->holds == 0;

    if (ends) {
        count_readers(plan, UINT32_MAX);
        batch_fall_behind(plan);
        TAILQ_REMOVE(&hub->plans, plan, link);
        if (TAILQ_EMPTY(&hub->plans)) batch_free_all(plan->db);
    }
    platform_unlock(&hub->mutex);
    if (ends) destroy(plan);
}

/* Gives the plan for `watched`, held, and takes that. A new one takes `*conn` too. */
static live_plan *find_or_create(tenon_db *db, tenon_watched *watched, uint64_t backlog_rows,
                                 tenon_connection **conn)
{
    platform_lock(&db->hub->mutex);
    live_plan *found = find(db->hub, watched->identity, backlog_rows, (*conn)->role);

    platform_unlock(&db->hub->mutex);
    if (found) {
        watched->release(watched);
        return found;
    }
    live_plan *made = create(db, watched, backlog_rows);

    if (!made) return NULL;
    made->role = (*conn)->role;
    if (made->role) connection_of(*conn)->warden = schema_keeper(db);
    platform_lock(&db->hub->mutex);
    found = find(db->hub, made->identity, backlog_rows, made->role);
    if (!found) {
        made->state.conn = connection_of(*conn);
        *conn = NULL;
        enlist(made);
    }
    platform_unlock(&db->hub->mutex);
    if (found) destroy(made);
    return found ? found : made;
}

/* ---- Members ---- */

/* With the hub's mutex: who drives the plan may have changed, so all who might must look again. */
static void note_members(live_plan *self, size_t count)
{
    bool was_crowded = plan_is_crowded(self);
    membership *member;

    self->member_count = count;
    if (plan_is_crowded(self) == was_crowded) return;
    self->has_worker = false;
    LIST_FOREACH (member, &self->members, in_plan)
        sleeper_ring(self->db->hub, &member->subscriber->sleeper);
}

static membership *add_member(live_plan *self, tenon_subscriber *subscriber)
{
    membership *member;

    LIST_FOREACH (member, &subscriber->plans, in_subscriber)
        if (member->plan == self) break;
    if (member) {
        member->count++;
        return member;
    }
    member = platform_alloc(sizeof *member);
    if (!member) return NULL;
    *member = (membership){.plan = self, .subscriber = subscriber, .count = 1};
    LIST_INSERT_HEAD(&subscriber->plans, member, in_subscriber);
    platform_lock(&self->db->hub->mutex);
    LIST_INSERT_HEAD(&self->members, member, in_plan);
    note_members(self, self->member_count + 1);
    platform_unlock(&self->db->hub->mutex);
    return member;
}

void plan_leave(tenon_subscription *subscription)
{
    membership *member = subscription->member;

    if (!member) return;
    live_plan *self = member->plan;

    platform_lock(&self->mutex);
    audience_leave(self, subscription);
    platform_lock(&self->db->hub->mutex);
    queue_cancel_request(subscription);
    if (--member->count == 0) {
        LIST_REMOVE(member, in_plan);
        LIST_REMOVE(member, in_subscriber);
        note_members(self, self->member_count - 1);
        platform_free(member);
    }
    subscription->member = NULL;
    platform_unlock(&self->db->hub->mutex);
    platform_unlock(&self->mutex);
    plan_release(self);
}

/* Until it has asked to start, it hears of no change. */
static bool listen_to(live_plan *self, tenon_subscription *subscription,
                      const tenon_value *arguments)
{
    subscription->member = add_member(self, subscription->subscriber);
    if (!subscription->member) {
        plan_release(self);
        return false;
    }
    if (!subscription->columns) {
        subscription->columns = self->columns;
        atomic_fetch_add_explicit(&self->columns->holders, 1, memory_order_relaxed);
    }
    platform_lock(&self->db->hub->mutex);
    subscription->is_listening = false;
    platform_unlock(&self->db->hub->mutex);
    platform_lock(&self->mutex);
    bool listens = audience_join(self, subscription, arguments);

    platform_unlock(&self->mutex);
    if (!listens) plan_leave(subscription);
    return listens;
}

/* ---- Resolving ---- */

static tenon_status resolve(const tenon_subscription *subscription, tenon_connection *conn,
                            tenon_resolution *found)
{
    const result_columns *columns = subscription->columns;

    if (columns) *found = (tenon_resolution){columns->fields, .column_count = columns->count};
    TENON_TRY(transaction_start_reading(connection_of(conn)));
    tenon_status status = subscription->wish->resolve(subscription->wish, conn, found);

    if (status == TENON_OK && columns && !columns_match(columns, found->watched->code)) {
        found->watched->release(found->watched);
        status = tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED,
                             "cached plan must not change result type");
    }
    tenon_rollback(conn);
    return status;
}

tenon_status plan_join(tenon_subscription *subscription, tenon_error *error)
{
    tenon_db *db = subscription->subscriber->db;
    tenon_resolution found = {0};
    tenon_connection *conn;
    tenon_status status = tenon_connect(db, &conn);

    if (status != TENON_OK)
        return tenon_error_set(error, status, "there is no connection left for a subscription");
    tenon_set_name(conn, "subscription");
    status = error_hand_over(resolve(subscription, conn, &found), tenon_last_error(conn), error);
    live_plan *plan = status == TENON_OK
                          ? find_or_create(db, found.watched, subscription->backlog_rows, &conn)
                          : NULL;

    tenon_disconnect(conn);
    if (status == TENON_OK && !(plan && listen_to(plan, subscription, found.arguments)))
        status = folder_no_memory(error);
    free(found.arguments);
    return status;
}
