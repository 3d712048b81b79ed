/* The server's side of relay.h. Each command that visits runs on a thread of its own. */
#ifndef CLI_BASE_VISIT_H
#define CLI_BASE_VISIT_H

#include "cli/base/relay.h"

#include <pthread.h>

struct visit {
    tenon_jit *jit;
    tenon_db *db;
    int socket;

    /* The rest is the reception's. */
    visit *next;
    pthread_t thread;
    pthread_mutex_t mutex; /* guards the members after it */
    void (*cancel)(void *context);
    void *context;
    bool has_ended;
};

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
