#include "cli/served/reception.h"

#include "cli/served/served.h"

#include <errno.h>
#include <locale.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <tenon/session.h>
#include <unistd.h>

enum { ROUND_MS = 50 };

static const cli_command *const commands[] = {&cli_sql,    &cli_load,    &cli_dump,
                                              &cli_verify, &cli_migrate, NULL};

struct reception {
    tenon_jit *jit;
    tenon_db *db;
    int listener;
    pthread_t thread;
    atomic_bool closes;
    visit *visits; /* only the reception's thread uses the list */
};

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
    const cli_command *const *command = commands;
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
        cli_redirect(output, errors, task->memory);
        cli_guard(task->memory, run_errand, task);
        cli_redirect(NULL, NULL, NULL);
        arena_destroy(task->memory);
    }
    if (output) fclose(output);
    if (errors) fclose(errors);
    relay_send(socket, RELAY_EXIT, &(char){(char)task->status}, 1);
}

/* A command prints the same whatever locale the application has set. */
static void *run_visit(void *context)
{
    visit *self = context;
    errand task = {.visitor = self, .status = CLI_FAILED};
    locale_t own = newlocale(LC_CTYPE_MASK, CLI_LOCALE, (locale_t)0), before = uselocale(own);

    if (relay_receive(self->socket, &task.request)) {
        attend(&task);
        free(task.request.bytes);
    }
    uselocale(before);
    if (own) freelocale(own);
    pthread_mutex_lock(&self->mutex);
    self->has_ended = true;
    pthread_mutex_unlock(&self->mutex);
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
        *made = (visit){self->jit, self->db, socket, .mutex = PTHREAD_MUTEX_INITIALIZER,
                        .next = self->visits};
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
        pthread_mutex_lock(&one->mutex);
        bool has_ended = one->has_ended;

        if (!has_ended && one->cancel && visit_is_abandoned(one)) one->cancel(one->context);
        pthread_mutex_unlock(&one->mutex);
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

static void destroy(reception *self)
{
    if (self->listener >= 0) {
        unlinkat(tenon_directory_of(self->db), RELAY_SOCKET, 0);
        close(self->listener);
    }
    free(self);
}

int tenon_host_open_reception(tenon_jit *jit, tenon_db *db, reception **opened)
{
    int directory = tenon_directory_of(db);

    *opened = NULL;
    if (directory < 0 || relay_is_served(directory)) return 0;
    reception *self = malloc(sizeof *self);

    if (!self) return ENOMEM;
    *self = (reception){.jit = jit, .db = db, .listener = relay_listen(directory)};
    int failure =
        self->listener < 0 ? errno : pthread_create(&self->thread, NULL, receive_visits, self);

    if (failure)
        destroy(self);
    else
        *opened = self;
    return failure;
}

void tenon_host_close_reception(reception *self)
{
    if (!self) return;
    atomic_store(&self->closes, true);
    shutdown(self->listener, SHUT_RDWR); /* wakes the thread */
    pthread_join(self->thread, NULL);
    destroy(self);
}
