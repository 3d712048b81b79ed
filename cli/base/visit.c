#include "cli/base/visit.h"

#include "cli/base/engine.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { ROUND_MS = 50 };

struct reception {
    const char *directory;
    const cli_command *const *commands;
    tenon_jit *jit;
    tenon_db *db;
    int listener;
    pthread_t thread;
    atomic_bool closes;
    pthread_mutex_t mutex; /* guards each visit's `cancel` and `has_ended` */
    visit *visits;         /* only the reception's thread uses the list */
};

/* ---- For the commands ---- */

bool visit_is_abandoned(const visit *self)
{
    return poll(&(struct pollfd){self->socket, 0, 0}, 1, 0) > 0;
}

void visit_on_abandon(visit *self, void (*cancel)(void *context), void *context)
{
    pthread_mutex_lock(&self->host->mutex);
    self->cancel = cancel;
    self->context = context;
    pthread_mutex_unlock(&self->host->mutex);
}

static void cancel_connection(void *conn)
{
    tenon_cancel(conn);
}

tenon_connection *visit_connect(visit *self)
{
    tenon_connection *conn = engine_connect(self->db);

    if (conn) visit_on_abandon(self, cancel_connection, conn);
    return conn;
}

void visit_disconnect(visit *self, tenon_connection *conn)
{
    visit_on_abandon(self, NULL, NULL);
    tenon_disconnect(conn);
}

bool visit_load(visit *self, const cli_arguments *given)
{
    if (!given->loads.count) return true;
    tenon_connection *conn = visit_connect(self);
    bool loaded = conn && engine_load(given, self->jit, conn);

    visit_disconnect(self, conn);
    return loaded;
}

bool visit_ask_for_input(visit *self, const char *path, relay_form *form)
{
    relay_frame answer;

    if (!relay_send(self->socket, RELAY_ASK_INPUT, path, path ? strlen(path) : 0) ||
        !relay_receive(self->socket, &answer))
        return false;
    *form = (relay_form)*answer.bytes;
    free(answer.bytes);
    return answer.kind == RELAY_INPUT_FORM;
}

void visit_ignore_files(const string_list *files)
{
    if (files->count)
        cli_complain("notice: the database is being served, so the server's schema is used, and "
                     "\"%s\" is not read",
                     files->items[0]);
}

/* ---- One visit ---- */

typedef struct outlet {
    int socket;
    relay_kind kind;
} outlet;

typedef struct errand {
    visit *visitor;
    relay_frame request;
    arena *memory;
    cli_exit status;
} errand;

static ssize_t write_outlet(void *context, const char *bytes, size_t size)
{
    const outlet *self = context;

    return relay_send(self->socket, self->kind, bytes, size) ? (ssize_t)size : 0;
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* Makes a path of the command's mean the same here. */
static bool anchor(arena *memory, const char *folder, const char **path)
{
    if (!*path || !**path) return true;
    if (**path != '/') *path = path_join(memory, folder, *path);
    if (starts_with(*path, "/dev/fd/") || starts_with(*path, "/dev/std") ||
        starts_with(*path, "/proc/self/"))
        return cli_complain("the database's server cannot open \"%s\": name a file", *path);
    return true;
}

static bool anchor_paths(cli_arguments *given, const char *folder)
{
    bool fit = anchor(given->memory, folder, &given->values[OPTION_OUTPUT]);

    for (size_t i = 0; i < given->files.count; i++)
        fit &= anchor(given->memory, folder, &given->files.items[i]);
    for (size_t i = 0; i < given->loads.count; i++)
        fit &= anchor(given->memory, folder, &given->loads.items[i]);
    return fit;
}

static void mention_server_options(const cli_arguments *given)
{
    if (given->values[OPTION_DURABILITY] || given->values[OPTION_KEEP_LOG] ||
        given->values[OPTION_MEMORY_LIMIT] || given->values[OPTION_DETECT])
        cli_complain("notice: the database is being served, so --durability, --keep-log, "
                     "--memory-limit and "
                     "--detect are the server's");
}

static void run_errand(void *context)
{
    enum { GREETING, FOLDER, COMMAND, ARGUMENTS };
    errand *self = context;
    const cli_command *const *command = self->visitor->host->commands;
    string_list words = {0};
    tenon_error error;

    for (size_t at = 0; at < self->request.size; at += strlen(self->request.bytes + at) + 1)
        LIST_PUSH(self->memory, words, self->request.bytes + at);
    bool is_known = words.count >= ARGUMENTS &&
                    strcmp(words.items[GREETING], RELAY_GREETING) == 0 &&
                    *words.items[FOLDER] == '/';

    while (is_known && *command && strcmp((*command)->name, words.items[COMMAND]) != 0) command++;
    if (!is_known || !*command) {
        cli_complain("the database is served by " RELAY_GREETING ": use that version's command");
        return;
    }
    cli_arguments given = {.memory = self->memory, .command = *command};

    if (cli_parse_arguments(&given, (char *const *)words.items + ARGUMENTS,
                            words.count - ARGUMENTS) != CLI_DONE ||
        !anchor_paths(&given, words.items[FOLDER]))
        return;
    mention_server_options(&given);
    self->status = given.command->run_served(&given, self->visitor);
    if (!cli_succeeded(tenon_wait_durable(self->visitor->db, TENON_ALL_COMMITS, &error), &error,
                       NULL))
        self->status = CLI_FAILED;
}

static void attend(errand *task)
{
    int socket = task->visitor->socket;
    cookie_io_functions_t methods = {.write = write_outlet};
    outlet outlets[] = {{socket, RELAY_OUTPUT}, {socket, RELAY_ERRORS}};
    FILE *output = fopencookie(&outlets[0], "w", methods),
         *errors = fopencookie(&outlets[1], "w", methods);

    if (output && errors && (task->memory = arena_create())) {
        setvbuf(errors, NULL, _IONBF, 0);
        cli_redirect(output, errors);
        if (!arena_guard(task->memory, run_errand, task)) cli_complain("out of memory");
        cli_redirect(NULL, NULL);
        arena_destroy(task->memory);
    }
    if (output) fclose(output);
    if (errors) fclose(errors);
    relay_send(socket, RELAY_EXIT, &(char){(char)task->status}, 1);
}

static void *run_visit(void *context)
{
    visit *self = context;
    errand task = {.visitor = self, .status = CLI_FAILED};

    if (relay_receive(self->socket, &task.request)) {
        attend(&task);
        free(task.request.bytes);
    }
    pthread_mutex_lock(&self->host->mutex);
    self->has_ended = true;
    pthread_mutex_unlock(&self->host->mutex);
    return NULL;
}

/* ---- The reception ---- */

static bool is_owner(int socket)
{
    struct ucred peer;
    socklen_t size = sizeof peer;

    return getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
           (peer.uid == geteuid() || peer.uid == 0);
}

static void admit(reception *self)
{
    int socket = accept4(self->listener, NULL, NULL, SOCK_CLOEXEC);

    if (socket < 0) {
        poll(NULL, 0, ROUND_MS); /* without a file to spare, the listener stays ready */
        return;
    }
    visit *made = is_owner(socket) ? malloc(sizeof *made) : NULL;

    if (made)
        *made = (visit){
            .jit = self->jit, .db = self->db, .socket = socket, .host = self, .next = self->visits};
    if (made && pthread_create(&made->thread, NULL, run_visit, made) == 0) {
        self->visits = made;
        return;
    }
    free(made);
    close(socket);
}

static void inspect_visits(reception *self, bool closes)
{
    for (visit **link = &self->visits, *one; (one = *link);) {
        if (closes) shutdown(one->socket, SHUT_RDWR);
        pthread_mutex_lock(&self->mutex);
        bool has_ended = one->has_ended;

        if (!has_ended && one->cancel && visit_is_abandoned(one)) one->cancel(one->context);
        pthread_mutex_unlock(&self->mutex);
        if (!has_ended) {
            link = &one->next;
            continue;
        }
        *link = one->next;
        pthread_join(one->thread, NULL);
        close(one->socket);
        free(one);
    }
}

static void *receive_visits(void *context)
{
    reception *self = context;

    for (;;) {
        bool closes = atomic_load(&self->closes);
        struct pollfd event = {closes ? -1 : self->listener, POLLIN, 0};

        inspect_visits(self, closes);
        if (closes && !self->visits) return NULL;
        if (poll(&event, 1, self->visits ? ROUND_MS : -1) > 0) admit(self);
    }
}

/* The visits inherit the mask, so the signals that stop the server reach only its main thread. */
static int start_thread(reception *self)
{
    sigset_t blocked, before;

    sigemptyset(&blocked);
    sigaddset(&blocked, SIGINT);
    sigaddset(&blocked, SIGTERM);
    sigaddset(&blocked, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    int failure = pthread_create(&self->thread, NULL, receive_visits, self);

    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return failure;
}

static void destroy(reception *self)
{
    char path[PATH_MAX];

    if (snprintf(path, sizeof path, "%s/" RELAY_SOCKET, self->directory) < PATH_MAX) unlink(path);
    if (self->listener >= 0) close(self->listener);
    pthread_mutex_destroy(&self->mutex);
    free(self);
}

reception *reception_open(const char *directory, const cli_command *const *commands, tenon_jit *jit,
                          tenon_db *db)
{
    reception *self = cli_allocate(1, sizeof *self);

    *self = (reception){.directory = directory, .commands = commands, .jit = jit, .db = db};
    pthread_mutex_init(&self->mutex, NULL);
    self->listener = relay_listen(directory);
    int failure = self->listener < 0 ? errno : start_thread(self);

    if (!failure) return self;
    cli_complain("notice: other commands cannot use \"%s\", since it can have no socket: %s",
                 directory, strerror(failure));
    destroy(self);
    return NULL;
}

void reception_close(reception *self)
{
    if (!self) return;
    atomic_store(&self->closes, true);
    shutdown(self->listener, SHUT_RDWR); /* wakes the thread */
    pthread_join(self->thread, NULL);
    destroy(self);
}
