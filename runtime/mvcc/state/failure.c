/* A connection's error: why a step failed, and which row was at fault. */
#include "runtime/mvcc/state/database.h"

tenon_error *tenon_error_of(tenon_connection *conn)
{
    return &connection_of(conn)->error;
}

const tenon_error *tenon_last_error(const tenon_connection *conn)
{
    return &connection_of(conn)->error;
}

tenon_status failure_over_quota(connection *self)
{
    self->garbage.ran_out_of_memory = true;
    tenon_raise(&self->hot, TENON_OUT_OF_MEMORY, "out of memory: the database's limit is %zu MiB",
                self->db->storage.memory_limit >> 20);
    return error_hint(
        &self->error,
        "delete rows, do less in one transaction, end old transactions, or raise the limit");
}

tenon_status failure_raise(tenon_connection *conn)
{
    if (conn->failure == TENON_RESTART || conn->failure == TENON_STALE) return conn->failure;
    if (conn->failure == TENON_IO_ERROR)
        return connection_of(conn)->db->hooks.log->refuse(connection_of(conn)->db,
                                                          tenon_error_of(conn));
    if (conn->failure == TENON_OUT_OF_MEMORY && connection_of(conn)->db->storage.memory_limit)
        return failure_over_quota(connection_of(conn));
    return tenon_raise(conn, conn->failure, "%s",
                       conn->failure == TENON_OUT_OF_MEMORY ? "out of memory"
                                                            : "the statement was cancelled");
}

tenon_status tenon_poll(tenon_connection *conn)
{
    enum { POLLS_PER_LOOK = 64 };

    if (++conn->polls % POLLS_PER_LOOK == 0 && conn->overseer && conn->failure == TENON_OK &&
        conn->overseer->interrupts(conn->overseer))
        conn->failure = TENON_RESTART;
    if (atomic_load_explicit(&connection_of(conn)->wait.cancelled, memory_order_relaxed))
        conn->failure = TENON_QUERY_CANCELED;
    return conn->failure == TENON_OK ? TENON_OK : failure_raise(conn);
}

void *tenon_no_memory(tenon_connection *conn)
{
    conn->failure = TENON_OUT_OF_MEMORY;
    if (!connection_of(conn)->keeps_error) failure_raise(conn);
    return NULL;
}

void failure_blame_row(connection *self, uint32_t relation, const void *row)
{
    if (relation == TENON_NO_RELATION) return;
    const tenon_relation *blamed = relation_of(self, relation);

    ERROR_PRINT(self->error.table, "%s", blamed->name);
    if (!row || !connection_may_read(self, blamed->name)) return;
    row_describe_key(blamed, &blamed->indexes[0], row, self->error.key, sizeof self->error.key);
}

tenon_status failure_conflict(connection *self, tenon_status status, uint32_t relation,
                              const void *row, const char *what)
{
    char key[sizeof self->error.key] = HIDDEN_VALUES;
    const tenon_relation *blamed = relation_of(self, relation);

    if (connection_may_read(self, blamed->name))
        row_describe_key(blamed, &blamed->indexes[0], row, key, sizeof key);
    tenon_raise(&self->hot, status, "a row of \"%s\" (%s) %s", blamed->name, key, what);
    failure_blame_row(self, relation, row);
    if (self->settings.postgresql_rules)
        error_reword(&self->error, "could not serialize access due to %s",
                     status == TENON_SERIALIZATION_FAILURE
                         ? "read/write dependencies among transactions"
                         : "concurrent update");
    return error_hint(&self->error, "run the transaction again");
}

tenon_status tenon_blame_key(tenon_connection *conn, uint32_t relation, const tenon_value *key,
                             tenon_status raised)
{
    const tenon_relation *table = relation_of(connection_of(conn), relation);
    const tenon_index *primary = &table->indexes[0];
    tenon_error *error = tenon_error_of(conn);

    if (!connection_may_read(connection_of(conn), table->name)) return raised;
    for (size_t i = 0; i < primary->part_count; i++)
        row_describe_value(&table->row.fields[primary->parts[i].column], key[i], error->key,
                           sizeof error->key);
    ERROR_PRINT(error->detail, "the row has %s", error->key);
    return raised;
}

tenon_status tenon_key_violation(tenon_connection *conn, uint32_t relation, const void *row,
                                 tenon_columns columns, const char *constraint, const char *other,
                                 bool referenced)
{
    tenon_error *error = tenon_error_of(conn);
    const tenon_relation *table = relation_of(connection_of(conn), relation);
    char key[sizeof error->key] = HIDDEN_VALUES;

    if (connection_may_read(connection_of(conn), table->name))
        row_describe(table, row, columns, key, sizeof key);
    tenon_raise(conn, TENON_FOREIGN_KEY_VIOLATION,
                referenced ? "a row of \"%s\" (%s) is still referenced from \"%s\", by foreign key "
                             "\"%s\""
                           : "a row of \"%s\" (%s) has no match in \"%s\", as foreign key \"%s\" "
                             "requires",
                table->name, key, other, constraint);
    ERROR_PRINT(error->table, "%s", table->name);
    ERROR_PRINT(error->constraint, "%s", constraint);
    ERROR_PRINT(error->key, "%s", key);
    if (!tenon_postgresql_rules(conn)) return TENON_FOREIGN_KEY_VIOLATION;
    error_reword(error,
                 referenced ? "update or delete on table \"%s\" violates foreign key constraint "
                              "\"%s\" on table \"%s\""
                            : "insert or update on table \"%s\" violates foreign key constraint "
                              "\"%s\"%s",
                 error_bare_name(table->name), constraint,
                 referenced ? error_bare_name(other) : "");
    return TENON_FOREIGN_KEY_VIOLATION;
}

bool tenon_is_young(const tenon_connection *conn, uint32_t index)
{
    const stored_index *stored = index_of(connection_of(conn), index);

    return stored->built_at > conn->snapshot;
}

tenon_status tenon_refuse_young(tenon_connection *conn, uint32_t relation)
{
    connection *self = connection_of(conn);

    tenon_raise(conn, TENON_SNAPSHOT_CONFLICT,
                "\"%s\" was built from rows that changed after this transaction began",
                common_relation(stored_of(self->db, relation))->name);
    ERROR_PRINT(self->error.table, "%s", common_relation(stored_of(self->db, relation))->name);
    return error_hint(&self->error, "run the transaction again");
}

tenon_status failure_overtaken(connection *self, uint32_t relation, const void *row)
{
    tenon_raise(&self->hot, TENON_TRIGGERED_DATA_CHANGE_VIOLATION,
                "a row of \"%s\" that this statement changes was already changed by a trigger or a "
                "function that it ran",
                relation_of(self, relation)->name);
    failure_blame_row(self, relation, row);
    return error_hint(&self->error, "change other rows in an `after` trigger instead");
}
