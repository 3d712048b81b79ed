/* What libtenon-extra needs of libtenon, besides all that generated code has. */
#ifndef TENON_EXTRA_H
#define TENON_EXTRA_H

#include "program.h"

/* The first member of something that lasts as long as a connection. `release` tells its kind. */
typedef struct tenon_attachment {
    struct tenon_attachment *next;
    void (*release)(struct tenon_attachment *self);
} tenon_attachment;

/* The connection's list, which is released when it disconnects. */
TENON_API tenon_attachment **tenon_attachments(tenon_connection *conn);

#endif
