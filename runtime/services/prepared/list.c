/* The list of transactions in doubt, and the connections that hold them. */
#include "runtime/services/prepared/entry.h"

#include "runtime/base/memory/region.h"
#include "runtime/mvcc/lock/table.h"
#include "runtime/mvcc/lock/wait.h"
#include "runtime/mvcc/transaction/reads.h"
#include "runtime/mvcc/version/record.h"

bool prepared_open(tenon_db *db)
{
    db->prepared = platform_alloc(sizeof *db->prepared);
    if (!db->prepared) return false;
    platform_mutex_init(&db->prepared->turn);
    platform_mutex_init(&db->prepared->mutex);
    db->hooks.prepared.check_writes = prepared_check_writes;
    db->hooks.prepared.let_go = prepared_let_go;
    return true;
}

static void free_entry(prepared *entry)
{
    bytes_free(&entry->holds);
    bytes_free(&entry->record);
    platform_free(entry);
}

void prepared_close(tenon_db *db)
{
    prepared_list *list = db->prepared;

    if (!list) return;
    for (prepared *entry = list->first, *next; entry; entry = next) {
        next = entry->next;
        free_entry(entry);
    }
    platform_mutex_destroy(&list->turn);
    platform_mutex_destroy(&list->mutex);
    platform_free(list);
}

prepared *prepared_find(const tenon_db *db, const char *id)
{
    prepared *entry = db->prepared->first;

    while (entry && strcmp(entry->id, id) != 0) entry = entry->next;
    return entry;
}

/* The link that leads to `entry`, or for NULL, the last. */
static prepared **link_to(prepared_list *list, const prepared *entry)
{
    prepared **link = &list->first;

    while (*link != entry) link = &(*link)->next;
    return link;
}

void prepared_link(tenon_db *db, prepared *entry)
{
    prepared_list *list = db->prepared;

    platform_lock(&list->mutex);
    *link_to(list, NULL) = entry;
    entry->next = NULL;
    entry->listed = true;
    list->count++;
    atomic_fetch_add_explicit(&db->hooks.prepared.holding, holds_count(entry) != 0,
                              memory_order_relaxed);
    platform_unlock(&list->mutex);
}

void prepared_unlink(tenon_db *db, prepared *entry)
{
    prepared_list *list = db->prepared;

    if (!entry->listed) return;
    platform_lock(&list->mutex);
    *link_to(list, entry) = entry->next;
    entry->listed = false;
    list->count--;
    atomic_fetch_sub_explicit(&db->hooks.prepared.holding, holds_count(entry) != 0,
                              memory_order_relaxed);
    /* The wait_mutex orders this for those who wait: prepared_discard takes it next. */
    if (entry->holder)
        atomic_fetch_add_explicit(&entry->holder->wait.holds_token.stamp, 1, memory_order_relaxed);
    platform_unlock(&list->mutex);
}

void prepared_let_go(connection *holder)
{
    prepared_unlink(holder->db, holder->prepared);
}

bool prepared_copy_records(const tenon_db *db, byte_buffer *out)
{
    for (const prepared *entry = db->prepared->first; entry; entry = entry->next)
        if (!bytes_append_text(out, entry->record.data, entry->record.size)) return false;
    return true;
}

/* ---- Holders ---- */

tenon_status prepared_connect(tenon_db *db, prepared *entry)
{
    tenon_connection *conn;
    char name[sizeof entry->holder->wait.name];

    TENON_TRY(tenon_connect(db, &conn));
    entry->holder = connection_of(conn);
    entry->holder->prepared = entry;
    atomic_store(&entry->holder->schema.stays,
                 true); /* pairs with the search for idle connections */
    entry->holder->transaction.repeats_writes = true;
    ERROR_PRINT(name, "prepared '%s'", entry->id);
    tenon_set_name(conn, name);
    return transaction_start(entry->holder, TENON_SNAPSHOT, TRANSACTION_OPEN);
}

void prepared_park(prepared *entry)
{
    scratch_reset(&entry->holder->hot);
    entry->holder->schema.is_fixed = false;
    /* Pairs with the search for the oldest snapshot. */
    atomic_store_explicit(&entry->holder->shared.pinned, UINT64_MAX, memory_order_release);
}

void prepared_discard(tenon_db *db, prepared *entry)
{
    if (!entry) return;
    connection *holder = entry->holder;

    prepared_unlink(db, entry);
    if (holder) {
        tenon_rollback(&holder->hot);
        wait_wake(holder, true);
        reads_forget(holder);
        region_release(&entry->values, holder->hot.heap);
        holder->prepared = NULL;
        tenon_disconnect(&holder->hot);
    }
    free_entry(entry);
}

tenon_status prepared_grant(connection *holder, lock_target target, unsigned modes)
{
    platform_lock(&holder->db->locks.wait_mutex);
    lock_grant *grant = grant_for(holder, target);

    for (int mode = TENON_LOCK_ROW_SHARE; grant && mode <= TENON_LOCK_UPDATE; mode++)
        if (modes & lock_bit(mode)) lock_guard(grant, mode);
    if (grant) grant_set_modes(grant, grant->held | modes);
    /* The row may have moved just before it was locked, and the holder will keep no snapshot. */
    if (grant && target.record)
        grant_set_row(grant, record_follow_move(target.record, grant->target.row));
    platform_unlock(&holder->db->locks.wait_mutex);
    return grant ? TENON_OK : TENON_OUT_OF_MEMORY;
}
