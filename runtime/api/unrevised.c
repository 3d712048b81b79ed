/* A runtime whose schema cannot change yet. Each of these gives way to a real definition. */
#include <tenon/schema.h>

#define WEAK __attribute__((weak))

WEAK const tenon_program *tenon_origin_of(const tenon_connection *conn)
{
    return tenon_program_of(conn);
}

WEAK tenon_status tenon_refresh_schema(tenon_connection *conn)
{
    (void)conn;
    return TENON_OK;
}

WEAK tenon_status tenon_lock_name(tenon_connection *conn, const char *name, bool is_exclusive,
                                  bool *has_changed)
{
    (void)name, (void)is_exclusive, (void)has_changed;
    return tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED, "the schema cannot be changed");
}

WEAK tenon_status tenon_revise(tenon_connection *conn, tenon_revision *revision, int flags)
{
    (void)flags;
    revision->release(revision);
    return tenon_raise(conn, TENON_FEATURE_NOT_SUPPORTED, "the schema cannot be changed");
}

WEAK uint32_t tenon_take_id(tenon_db *db, tenon_id_kind kind)
{
    (void)db, (void)kind;
    return TENON_NO_ID;
}

WEAK void tenon_return_id(tenon_db *db, tenon_id_kind kind, uint32_t id)
{
    (void)db, (void)kind, (void)id;
}

WEAK bool tenon_relation_is_empty(tenon_connection *conn, uint32_t relation)
{
    (void)conn, (void)relation;
    return false;
}
