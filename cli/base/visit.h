/* The server's side of relay.h. Each command that visits runs on a thread of its own. */
#ifndef CLI_BASE_VISIT_H
#define CLI_BASE_VISIT_H

#include "cli/base/relay.h"

#include <pthread.h>

typedef struct reception reception;

struct visit {
    tenon_jit *jit;
    tenon_db *db;
    int socket;

    /* The rest is the reception's. */
    reception *host;
    visit *next;
    pthread_t thread;
    void (*cancel)(void *context);
    void *context;
    bool has_ended;
};

/* `commands` ends with NULL. It gives NULL, after a notice, if the directory can have no socket. */
reception *reception_open(const char *directory, const cli_command *const *commands, tenon_jit *jit,
                          tenon_db *db);

/* Abandons the commands that are running, and waits for them. NULL is ignored. */
void reception_close(reception *self);

/* Whether the command's process has gone, or the server is stopping. */
bool visit_is_abandoned(const visit *self);

/* From then on another thread calls `cancel` again and again, until it is replaced or made NULL. */
void visit_on_abandon(visit *self, void (*cancel)(void *context), void *context);

/* A connection whose statements are cancelled in that case. It prints why it gives NULL. */
tenon_connection *visit_connect(visit *self);
void visit_disconnect(visit *self, tenon_connection *conn);

bool visit_load(visit *self, const cli_arguments *given); /* each --load */

/* Has the command send a file, or for NULL its standard input, to be read from the socket. */
bool visit_ask_for_input(visit *self, const char *path, relay_form *form);

/* Says that the server's schema is used, if there are such files. */
void visit_ignore_files(const string_list *files);

#endif
