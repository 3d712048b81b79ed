/*
 * `tenon serve` beside PostgreSQL. Both are reached over TCP on loopback, and both sync every
 * commit to the same file system. Any failure ends the program, and that ends the servers.
 */
#ifndef BENCH_HARNESS_SERVED_H
#define BENCH_HARNESS_SERVED_H

#include "bench/harness/bench.h"

#include <libpq-fe.h>
#include <sys/types.h>

enum { SERVED_CLIENTS = 16 };

typedef struct served {
    const char *name; /* "tenon" or "postgresql" */
    bool is_tenon;
    const char *command; /* Tenon's, as are the next two */
    char folder[32];
    pid_t process;
    char uri[80]; /* without the password, which is in $PGPASSWORD */
} served;

/*
 * Each starts on a new database, and only one PostgreSQL runs at a time. `command` is the path of
 * `tenon`, and `schema` that of a DSL file, or NULL.
 */
served served_start_tenon(const char *command, const char *schema);
served served_start_postgresql(void);
void served_stop(served *self); /* first has Tenon verify its database */

/* Tenon only. Returns the seconds from the new process's start until it has answered a query. */
double served_kill_and_restart(served *self);

PGconn *served_connect(const served *self);
PGresult *served_checked(PGresult *result); /* ends the program if it is an error */
void served_finish(PGconn *connection);     /* checks and drops the results that are to come */
void served_execute(const served *self, const char *sql);
int64_t served_number(const served *self, const char *sql); /* the first value of the result */

/* `pgbench --initialize`, with foreign keys. */
void served_initialize(const served *self, unsigned scale);

/*
 * Runs pgbench with SERVED_CLIENTS clients, and returns its transactions a second. `option` is one
 * more of its options. `script` is the text of a script; with NULL, the option chooses a built-in.
 */
double served_pgbench(const served *self, unsigned seconds, const char *option, const char *script);

typedef struct served_contest {
    const char *title, *unit;
    bench_target target;                                  /* for Tenon's rate over PostgreSQL's */
    double (*round)(const served *server, void *context); /* returns a rate */
    void *context;
} served_contest;

/*
 * Has the servers take turns, for one round that is not counted and then `rounds`, and records
 * their rates and the ratio. Without a peer it records only Tenon's.
 */
void served_compare(const served_contest *contest, const served *tenon, const served *peer,
                    unsigned rounds);

#endif
