/* The role that owns the database, and its password. */
#ifndef SERVER_AUTH_OWNER_H
#define SERVER_AUTH_OWNER_H

#include "jit/include/tenon_jit.h"
#include "server/auth/scram.h"

#define OWNER_NAME "tenon"

typedef struct server_owner {
    scram_verifier verifier;
    char new_password[33]; /* empty unless it was made just now */
} server_owner;

/*
 * Takes `password`, or failing that the verifier stored in `directory`, or makes a password. It
 * stores a new verifier there. Either may be NULL.
 */
tenon_status owner_establish(server_owner *self, const char *directory, const char *password,
                             tenon_error *error);

/* A password that SQL has set takes the place of that one, unless the server has been given one. */
void owner_settle(server_owner *self, tenon_jit *jit, tenon_db *db, bool was_given);

#endif
