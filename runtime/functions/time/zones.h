/* What the functions that take the name of a zone share. */
#ifndef RUNTIME_FUNCTIONS_TIME_ZONES_H
#define RUNTIME_FUNCTIONS_TIME_ZONES_H

#include "runtime/base/value/time/time.h"

/* Leaves the zone or abbreviation of this name in `search->found`, or raises an error. */
tenon_status zones_find(tenon_connection *conn, tenon_text name, zone_search *search);

/* date_trunc. `zone` is NULL for UTC. */
tenon_status zones_truncate(tenon_connection *conn, const time_zone *zone, int64_t instant,
                            tenon_time_unit unit, int64_t *result);

/* Gives `*result` the timestamp, if that is infinite or in range. */
tenon_status zones_result(tenon_connection *conn, int64_t timestamp, int64_t *result);

#endif
