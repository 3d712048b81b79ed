/* A connection as a coordinator's participant. */
#include "runtime/base/error/error.h"

#include <tenon_coordinator.h>

static tenon_status prepare(void *conn, const char *id, bool *read_only, tenon_error *error)
{
    return error_hand_over(tenon_prepare_transaction(conn, id, read_only), tenon_last_error(conn),
                           error);
}

static tenon_status commit(void *conn, const char *id, tenon_error *error)
{
    return error_hand_over(tenon_commit_prepared(conn, id), tenon_last_error(conn), error);
}

static tenon_status roll_back(void *conn, const char *id, tenon_error *error)
{
    return error_hand_over(tenon_rollback_prepared(conn, id), tenon_last_error(conn), error);
}

typedef struct search {
    void (*found)(void *finder, const char *id);
    void *finder;
} search;

static void report(void *context, const tenon_prepared_info *transaction)
{
    const search *self = context;

    self->found(self->finder, transaction->id);
}

static tenon_status list(void *conn, void (*found)(void *finder, const char *id), void *finder,
                         tenon_error *error)
{
    return error_hand_over(tenon_list_prepared(conn, report, &(search){found, finder}),
                           tenon_last_error(conn), error);
}

static void abandon(void *conn)
{
    tenon_rollback(conn);
}

tenon_participant tenon_participant_of(tenon_connection *conn, const char *name)
{
    return (tenon_participant){name, conn, prepare, commit, roll_back, list, abandon, {0}};
}
