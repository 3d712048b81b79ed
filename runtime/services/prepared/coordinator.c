/*
 * Two-phase commit with presumed abort. Each attempt to commit is a *ballot*:
 *
 * 1. Each participant prepares in turn. If one cannot, the others roll back, and nothing is logged.
 * 2. The decision to commit is made durable, with the names of those who are in doubt.
 * 3. Each of those commits. A decision is forgotten once all of them are known to have done so.
 *
 * So an id of this coordinator's that is in doubt, and whose ballot is neither running nor decided,
 * is to be rolled back. An id is `tenon-COORDINATOR-LIFE-SERIAL-BRANCH`.
 */
#include "runtime/services/prepared/decisions.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <tenon_coordinator.h>

enum { ID_SIZE = 100, NAME_SIZE = 64, PREFIX_SIZE = sizeof "tenon--" + 2 * sizeof(database_id) };

#define STILL_RUNNING UINT64_MAX

typedef struct branch {
    char name[NAME_SIZE];
    bool in_doubt;
} branch;

typedef struct ballot {
    struct ballot *next;
    uint64_t life, serial;
    uint64_t ended_at; /* by the coordinator's clock */
    bool decided;
    size_t count;
    branch branches[];
} ballot;

struct tenon_coordinator {
    char prefix[PREFIX_SIZE];
    platform_mutex mutex; /* guards the rest, and the ballots */
    decision_log log;
    ballot *ballots;
    uint64_t clock;      /* advances as a ballot starts or ends */
    tenon_error failure; /* of the log, after which nobody knows what that holds */
};

/* ---- Ballots, and storing those that are decided. All need the mutex. ---- */

static ballot *add_ballot(tenon_coordinator *self, uint64_t life, uint64_t serial, size_t count)
{
    ballot *added = platform_alloc(sizeof *added + count * sizeof(branch));

    if (!added) return NULL;
    *added = (ballot){.next = self->ballots, .life = life, .serial = serial, .count = count};
    return self->ballots = added;
}

static size_t count_in_doubt(const ballot *vote)
{
    size_t count = 0;

    for (size_t i = 0; i < vote->count; i++) count += vote->branches[i].in_doubt;
    return count;
}

static void forget_finished(tenon_coordinator *self)
{
    for (ballot **link = &self->ballots, *vote; (vote = *link);) {
        if (vote->ended_at == STILL_RUNNING || (vote->decided && count_in_doubt(vote))) {
            link = &vote->next;
        } else {
            *link = vote->next;
            platform_free(vote);
        }
    }
}

static bool encode(const ballot *vote, byte_buffer *out)
{
    bool done = bytes_append_varint(out, vote->life) && bytes_append_varint(out, vote->serial) &&
                bytes_append_varint(out, count_in_doubt(vote));

    for (const branch *each = vote->branches; each < vote->branches + vote->count; each++)
        if (each->in_doubt) done = done && bytes_append_text(out, each->name, strlen(each->name));
    return done;
}

static tenon_status decode(tenon_coordinator *self, byte_reader *in)
{
    uint64_t life = bytes_take_varint(in), serial = bytes_take_varint(in);
    uint64_t count = bytes_take_varint(in);

    if (in->overrun || count > (size_t)(in->end - in->at)) return TENON_DATA_CORRUPTED;
    ballot *vote = add_ballot(self, life, serial, count);
    if (!vote) return TENON_OUT_OF_MEMORY;
    vote->decided = true;
    for (branch *each = vote->branches; each < vote->branches + count; each++) {
        if (!bytes_to_string(bytes_take_text(in), each->name, sizeof each->name))
            return TENON_DATA_CORRUPTED;
        each->in_doubt = true;
    }
    return TENON_OK;
}

static tenon_status check_sound(const tenon_coordinator *self, tenon_error *error)
{
    if (self->failure.status == TENON_OK) return TENON_OK;
    return tenon_error_set(error, self->failure.status,
                           "the coordinator decides nothing until it is opened again: %s",
                           self->failure.message);
}

static tenon_status relation(tenon_coordinator *self, tenon_error *error)
{
    byte_buffer state = {0};
    tenon_status status = check_sound(self, error);
    tenon_error cause;

    for (const ballot *vote = self->ballots; vote && status == TENON_OK; vote = vote->next)
        if (vote->decided && !encode(vote, &state)) status = folder_no_memory(error);
    if (status == TENON_OK && decisions_store(&self->log, &state, &cause) != TENON_OK) {
        self->failure = cause;
        status = tenon_error_set(error, TENON_TRANSACTION_RESOLUTION_UNKNOWN,
                                 "the decision to commit may not be recorded: %s", cause.message);
        ERROR_PRINT(error->hint, "remove the cause, open the coordinator again, and recover");
    }
    bytes_free(&state);
    return status;
}

/* ---- Opening and closing ---- */

static void destroy(tenon_coordinator *self)
{
    for (ballot *vote = self->ballots, *next; vote; vote = next) {
        next = vote->next;
        platform_free(vote);
    }
    decisions_close(&self->log);
    platform_mutex_destroy(&self->mutex);
    platform_free(self);
}

static tenon_status load(tenon_coordinator *self, const byte_buffer *stored, tenon_error *error)
{
    char *end = stpcpy(self->prefix, "tenon-");

    for (size_t i = 0; i < sizeof self->log.id.bytes; i++)
        end += snprintf(end, sizeof "00", "%02x", self->log.id.bytes[i]);
    *end = '-';
    if (!stored->size) return TENON_OK;
    for (byte_reader in = {stored->data, stored->data + stored->size, false}; in.at < in.end;) {
        tenon_status status = decode(self, &in);

        if (status == TENON_OUT_OF_MEMORY) return folder_no_memory(error);
        if (status != TENON_OK)
            return file_damaged(&self->log.out.file, FILE_HEADER_SIZE, "a decision is malformed",
                                error);
    }
    return TENON_OK;
}

tenon_status tenon_coordinator_open(const char *path, tenon_coordinator **coordinator,
                                    tenon_error *error)
{
    byte_buffer stored = {0};
    tenon_error own;

    if (!path || !coordinator)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "tenon_coordinator_open needs a path and a place for the result");
    tenon_coordinator *self = *coordinator = platform_alloc(sizeof *self);
    if (!self) return folder_no_memory(error);
    platform_mutex_init(&self->mutex);
    tenon_status status = decisions_open(&self->log, path, &stored, &own);
    if (status == TENON_OK) status = load(self, &stored, &own);
    bytes_free(&stored);
    if (status == TENON_OK) return status;
    destroy(self);
    *coordinator = NULL;
    return error_hand_over(status, &own, error);
}

void tenon_coordinator_close(tenon_coordinator *coordinator)
{
    tenon_error ignored; /* a finished decision that stays is dropped by the next recovery */

    if (!coordinator) return;
    relation(coordinator, &ignored);
    destroy(coordinator);
}

/* ---- Participants ---- */

static tenon_status check_participants(const tenon_participant *all, size_t count,
                                       tenon_error *error)
{
    for (size_t i = 0; i < count; i++) {
        if (!all || !all[i].name || strlen(all[i].name) >= NAME_SIZE || !all[i].prepare ||
            !all[i].commit || !all[i].rollback || !all[i].list || !all[i].abandon)
            return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                                   "participant %zu needs a name of at most %d bytes, and all "
                                   "five functions",
                                   i + 1, NAME_SIZE - 1);
        TENON_TRY(ERROR_CHECK_RESERVED(&all[i], error));
        for (size_t earlier = 0; earlier < i; earlier++)
            if (strcmp(all[earlier].name, all[i].name) == 0)
                return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                                       "two participants are named \"%s\"", all[i].name);
    }
    return TENON_OK;
}

/* Completes the error that a participant has given. */
static tenon_status blame(const tenon_participant *who, tenon_status status, tenon_error *error)
{
    char message[sizeof error->message];

    if (status == TENON_OK) return status;
    error->status = status;
    error->name = tenon_status_name(status);
    error->sqlstate = tenon_status_sqlstate(status);
    memcpy(message, error->message, sizeof message);
    ERROR_PRINT(error->message, "participant \"%s\": %.*s", who->name, (int)sizeof message,
                *message ? message : error->name);
    return status;
}

static tenon_status tell(const tenon_participant *who, const char *id, bool commits,
                         tenon_error *error)
{
    *error = (tenon_error){0};
    tenon_status status = (commits ? who->commit : who->rollback)(who->context, id, error);

    return status == TENON_UNDEFINED_OBJECT ? TENON_OK : blame(who, status, error);
}

/* ---- Committing ---- */

typedef struct attempt {
    tenon_coordinator *coordinator;
    const tenon_participant *participants;
    ballot *vote;
    size_t asked; /* how many have been asked to prepare */
} attempt;

static void format_id(const attempt *self, size_t number, char id[ID_SIZE])
{
    error_print(id, ID_SIZE, "%s%" PRIx64 "-%" PRIx64 "-%zx", self->coordinator->prefix,
                self->vote->life, self->vote->serial, number);
}

static tenon_status start(attempt *self, size_t count, tenon_error *error)
{
    tenon_coordinator *coordinator = self->coordinator;

    TENON_TRY(check_sound(coordinator, error));
    self->vote = add_ballot(coordinator, coordinator->log.life, ++coordinator->clock, count);
    if (!self->vote) return folder_no_memory(error);
    self->vote->ended_at = STILL_RUNNING;
    for (size_t i = 0; i < count; i++)
        stpcpy(self->vote->branches[i].name, self->participants[i].name);
    return TENON_OK;
}

/* Other threads read the branches only once the ballot is decided. */
static tenon_status ask_next(attempt *self, tenon_error *error)
{
    size_t number = self->asked++;
    const tenon_participant *who = &self->participants[number];
    bool read_only = false;
    char id[ID_SIZE];

    format_id(self, number, id);
    *error = (tenon_error){0};
    tenon_status status = who->prepare(who->context, id, &read_only, error);
    /* One whose answer was lost may have prepared. Either way, the outcome is known: none. */
    self->vote->branches[number].in_doubt = status != TENON_OK || !read_only;
    return blame(who, status == TENON_TRANSACTION_RESOLUTION_UNKNOWN ? TENON_IO_ERROR : status,
                 error);
}

static tenon_status decide(attempt *self, tenon_error *error)
{
    if (!count_in_doubt(self->vote)) return TENON_OK;
    platform_lock(&self->coordinator->mutex);
    self->vote->decided = true;
    tenon_status status = relation(self->coordinator, error);
    self->vote->decided = status == TENON_OK;
    platform_unlock(&self->coordinator->mutex);
    return status;
}

static void announce(attempt *self)
{
    for (size_t i = 0; i < self->asked; i++) {
        tenon_error ignored;
        char id[ID_SIZE];

        format_id(self, i, id);
        if (!self->vote->branches[i].in_doubt ||
            tell(&self->participants[i], id, self->vote->decided, &ignored) != TENON_OK)
            continue;
        platform_lock(&self->coordinator->mutex);
        self->vote->branches[i].in_doubt = false;
        platform_unlock(&self->coordinator->mutex);
    }
}

/* Returns whether anyone is left in doubt. */
static bool end(attempt *self)
{
    platform_lock(&self->coordinator->mutex);
    bool unfinished = count_in_doubt(self->vote) != 0;
    self->vote->ended_at = ++self->coordinator->clock;
    forget_finished(self->coordinator);
    platform_unlock(&self->coordinator->mutex);
    return unfinished;
}

tenon_status tenon_coordinator_commit(tenon_coordinator *coordinator,
                                      const tenon_participant *participants, size_t count,
                                      bool *unfinished, tenon_error *error)
{
    attempt self = {.coordinator = coordinator, .participants = participants};
    tenon_error own;

    if (unfinished) *unfinished = false;
    TENON_TRY(check_participants(participants, count, error));
    platform_lock(&coordinator->mutex);
    tenon_status status = start(&self, count, &own);
    platform_unlock(&coordinator->mutex);

    while (status == TENON_OK && self.asked < count) status = ask_next(&self, &own);
    for (size_t i = self.asked; i < count; i++) participants[i].abandon(participants[i].context);
    if (!self.vote) return error_hand_over(status, &own, error);
    if (status == TENON_OK) status = decide(&self, &own);
    if (status != TENON_TRANSACTION_RESOLUTION_UNKNOWN) announce(&self);
    bool in_doubt = end(&self);
    if (unfinished) *unfinished = in_doubt;
    return error_hand_over(status, &own, error);
}

/* ---- Recovering ---- */

typedef struct sweep {
    tenon_coordinator *coordinator;
    byte_buffer ids; /* its own, each with its NUL */
    bool incomplete; /* for lack of memory */
} sweep;

static void collect(void *context, const char *id)
{
    sweep *self = context;
    const char *prefix = self->coordinator->prefix;

    if (strncmp(id, prefix, strlen(prefix)) == 0)
        self->incomplete |= !bytes_append(&self->ids, id, strlen(id) + 1);
}

static tenon_status resolve(tenon_coordinator *self, const tenon_participant *who, const char *id,
                            tenon_error *error)
{
    char *rest;
    uint64_t life = strtoull(id + strlen(self->prefix), &rest, 16);
    uint64_t serial = *rest ? strtoull(rest + 1, NULL, 16) : 0;

    platform_lock(&self->mutex);
    const ballot *vote = self->ballots;
    while (vote && (vote->life != life || vote->serial != serial)) vote = vote->next;
    bool running = vote && vote->ended_at == STILL_RUNNING, commits = vote != NULL;
    tenon_status status = check_sound(self, error);
    platform_unlock(&self->mutex);

    return status != TENON_OK || running ? status : tell(who, id, commits, error);
}

/* The participant has nothing left of the ballots that had ended when it was asked for its list. */
static void acquit(tenon_coordinator *self, const char *name, uint64_t asked_at)
{
    platform_lock(&self->mutex);
    for (ballot *vote = self->ballots; vote; vote = vote->next)
        for (size_t i = 0; vote->ended_at <= asked_at && i < vote->count; i++)
            if (strcmp(vote->branches[i].name, name) == 0) vote->branches[i].in_doubt = false;
    forget_finished(self);
    platform_unlock(&self->mutex);
}

static tenon_status recover(tenon_coordinator *self, const tenon_participant *who,
                            tenon_error *error)
{
    sweep found = {.coordinator = self};

    platform_lock(&self->mutex);
    uint64_t asked_at = self->clock;
    platform_unlock(&self->mutex);

    *error = (tenon_error){0};
    tenon_status status = blame(who, who->list(who->context, collect, &found, error), error);
    if (status == TENON_OK && found.incomplete) status = folder_no_memory(error);
    const char *ids = (const char *)found.ids.data;
    for (size_t at = 0; status == TENON_OK && at < found.ids.size; at += strlen(ids + at) + 1)
        status = resolve(self, who, ids + at, error);
    if (status == TENON_OK) acquit(self, who->name, asked_at);
    bytes_free(&found.ids);
    return status;
}

tenon_status tenon_coordinator_recover(tenon_coordinator *coordinator,
                                       const tenon_participant *participants, size_t count,
                                       tenon_error *error)
{
    tenon_status first = TENON_OK;

    TENON_TRY(check_participants(participants, count, error));
    for (size_t i = 0; i < count; i++) {
        tenon_error own;
        tenon_status status = recover(coordinator, &participants[i], &own);

        if (first == TENON_OK) first = error_hand_over(status, &own, error);
    }
    return first;
}
