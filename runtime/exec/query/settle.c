/* Keys that reference each other in a circle pass an exchange of values round for ever. */
#include <tenon/pipeline.h>

tenon_status tenon_check_settles(tenon_connection *conn, const tenon_image *image, size_t most,
                                 const char *key)
{
    for (const tenon_version *version = image->row; version; version = tenon_older(version)) {
        uint64_t stamp = tenon_stamp(version);

        if (!tenon_is_own(conn, stamp, TENON_NOW) || tenon_is_own(conn, stamp, conn->step_start))
            break;
        if (!conn->writes[(stamp - conn->own) / 2].is_nested && most-- == 0)
            return tenon_raise(
                conn, TENON_UNIQUE_VIOLATION,
                "rows take each other's keys, and foreign key \"%s\" cascades that in a circle",
                key);
    }
    return TENON_OK;
}
