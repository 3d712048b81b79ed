/*
 * The objects that an error is about, as PostgreSQL's clients and handlers get them. A tenon_error
 * has room for two names, from which they follow as a rule. The connection keeps any others.
 */
#ifndef TENON_CULPRIT_H
#define TENON_CULPRIT_H

#include "program.h"

/* A name that does not apply is empty. */
typedef struct tenon_culprit {
    char schema[64], table[64], column[64], type[64], constraint[64];
} tenon_culprit;

TENON_API tenon_culprit tenon_culprit_of(const tenon_connection *conn); /* of its last error */

/* These two are for the error just `raised`, and return that. */
TENON_API tenon_status tenon_blame(tenon_connection *conn, const tenon_culprit *culprit,
                                   tenon_status raised);
TENON_API TENON_COLD tenon_status tenon_blame_domain(tenon_connection *conn, const char *domain,
                                                     tenon_status raised);

#endif
