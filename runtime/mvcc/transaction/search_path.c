/* A connection's `search_path`, which to the runtime is only text. */
#include "runtime/mvcc/transaction/transaction.h"

#include <string.h>
#include <tenon/schema.h>

/* A rollback may bring an earlier path back, so each is kept while its transaction is open. */
struct kept_path {
    struct kept_path *earlier;
    char text[];
};

static void free_paths(struct kept_path *path)
{
    while (path) {
        struct kept_path *earlier = path->earlier;

        platform_free(path);
        path = earlier;
    }
}

void connection_free_paths(connection *self)
{
    free_paths(self->paths);
    self->paths = NULL;
}

tenon_status tenon_set_search_path(tenon_connection *conn, const char *path)
{
    connection *self = connection_of(conn);
    size_t size = path ? strlen(path) + 1 : 0;
    struct kept_path *kept = path ? platform_alloc(sizeof *kept + size) : NULL;

    if (path && !kept) return tenon_raise(conn, TENON_OUT_OF_MEMORY, "out of memory");
    self->settings.search_path = path ? memcpy(kept->text, path, size) : NULL;
    if (self->transaction.state == TRANSACTION_NONE) connection_free_paths(self);
    if (kept) {
        kept->earlier = self->paths;
        self->paths = kept;
    }
    return TENON_OK;
}

const char *tenon_search_path(const tenon_connection *conn)
{
    return connection_of(conn)->settings.search_path;
}
