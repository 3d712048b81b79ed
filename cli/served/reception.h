/*
 * Takes the commands that arrive at the socket in a database's directory. These functions are
 * exported for libtenon-server, as those of jit/api/host.h are.
 */
#ifndef CLI_SERVED_RECEPTION_H
#define CLI_SERVED_RECEPTION_H

#include "jit/include/tenon_jit.h"

typedef struct reception reception;

/*
 * Gives 0 or an errno. `*opened` is NULL unless the database has a directory, and no reception yet.
 * Its threads get the caller's signal mask.
 */
TENON_API int tenon_host_open_reception(tenon_jit *jit, tenon_db *db, reception **opened);

/* Abandons the commands that are running, and waits for them. NULL is ignored. */
TENON_API void tenon_host_close_reception(reception *self);

#endif
