/* Starting and ending the service that tells subscribers of commits. */
#ifndef RUNTIME_SERVICES_NOTIFY_NOTIFY_H
#define RUNTIME_SERVICES_NOTIFY_NOTIFY_H

#include "runtime/mvcc/state/database.h"

bool notify_open(tenon_db *db); /* false without memory; notify_close follows either way */
void notify_close(tenon_db *db);

#endif
