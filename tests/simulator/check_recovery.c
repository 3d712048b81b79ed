/*
 * A recovered database holds one of the moments of its last life, no earlier than any that was
 * promised, and has in doubt just the transactions that fit that moment.
 */
#include "tests/simulator/history.h"

#include "tests/simulator/report.h"

#include <inttypes.h>
#include <string.h>

static bool is_listed(const recovered *found, const transaction *subject)
{
    LIST_EACH (id, found->in_doubt)
        if (subject->id && strcmp(id, subject->id) == 0) return true;
    return false;
}

static bool is_promised(const history *self, const recovered *found, const transaction *subject)
{
    if (found->is_copy) return subject->committed < found->from;
    return subject->committed < self->durable_before ||
           (subject->id ? subject->finished != NEVER : subject->acknowledged);
}

static size_t promised_position(const history *self, const recovered *found)
{
    size_t least = found->is_copy ? 0 : self->durable_position;

    for (size_t at = self->moments.count - 1; at > least; at--) {
        const moment *made = &self->moments.items[at];

        if (made->differs && is_promised(self, found, made->maker)) return at;
    }
    return least;
}

static bool fits_prepared(const history *self, const recovered *found, const transaction *subject,
                          size_t position)
{
    bool is_committed = subject->stamp && subject->position <= position;

    if (is_listed(found, subject)) {
        state data = model_copy(self->model, &self->moments.items[position].data);

        return subject->finished > found->from &&
               !(is_committed && self->moments.items[subject->position].differs) &&
               model_apply(self->model, &data, subject->changes);
    }
    if (subject->outcome != TENON_OK || subject->ended > found->from || is_committed) return true;
    if (subject->finishing > found->to) return false;
    return subject->stamp ? !self->moments.items[subject->position].differs : subject->may_vanish;
}

static const transaction *find_misfit(const history *self, const recovered *found, size_t position)
{
    LIST_EACH (subject, self->transactions)
        if (subject->id && !fits_prepared(self, found, subject, position)) return subject;
    return NULL;
}

/* Of moments with equal rows, the latest will do. */
static size_t find_position(const history *self, const recovered *found)
{
    const transaction *misfit = NULL;
    size_t at = self->moments.count;

    while (at--) {
        if (!model_equal(self->model, &self->moments.items[at].data, &found->data)) continue;
        if (!(misfit = find_misfit(self, found, at))) return at;
    }
    REQUIRE(misfit, "the recovered tables are not those of any moment");
    report_failure("transaction '%s' is wrongly %s after recovery", misfit->id,
                   is_listed(found, misfit) ? "in doubt" : "gone");
}

static transaction *inherit(const history *self, const transaction *subject)
{
    transaction *successor = arena_copy(self->memory, subject, sizeof *subject);

    successor->outcome = TENON_OK;
    successor->stamp = 0;
    successor->committed = successor->finishing = successor->finished = NEVER;
    successor->in_doubt = true;
    successor->may_vanish = false;
    return successor;
}

history check_recovery(const history *self, const recovered *found)
{
    history next = {.model = self->model, .memory = self->memory};
    size_t position = find_position(self, found), promised = promised_position(self, found);

    REQUIRE(position >= promised, "the commit of transaction %" PRIu64 " was promised, and is lost",
            self->moments.items[promised].maker->began);
    LIST_PUSH(self->memory, next.moments, (moment){.data = self->moments.items[position].data});
    LIST_EACH (subject, self->transactions)
        if (is_listed(found, subject))
            LIST_PUSH(self->memory, next.transactions, inherit(self, subject));
    REQUIRE(next.transactions.count == found->in_doubt.count,
            "a transaction is in doubt that was never prepared");
    if (found->is_copy) return next;
    report->counts[COUNT_LOST_COMMITS] += self->moments.count - 1 - position;
    report->counts[COUNT_IN_DOUBT] += next.transactions.count;
    return next;
}

static bool shows(const history *self, const sighting *seen, size_t position)
{
    const statement_list audits = self->model->schema->audits;
    const state *data = &self->moments.items[position].data;

    for (size_t i = 0; i < audits.count; i++)
        if (!rows_equal(self->memory, seen->results.items[i],
                        model_query(self->model, data, audits.items[i]->source)))
            return false;
    return true;
}

/* A replica is a recovery that goes on: it shows moments, and never goes back. */
void check_sightings(const history *self)
{
    size_t *positions = ARENA_ARRAY(self->memory, size_t, self->sightings.count + 1);

    for (size_t i = 0; i < self->sightings.count; i++) {
        const sighting *seen = &self->sightings.items[i];

        for (size_t earlier = 0; earlier < i; earlier++)
            if (self->sightings.items[earlier].ended < seen->began &&
                positions[earlier] > positions[i])
                positions[i] = positions[earlier];
        while (!shows(self, seen, positions[i]))
            REQUIRE(++positions[i] < self->moments.count,
                    "at %" PRIu64 " the replica shows no moment, or an old one", seen->began);
        report->counts[COUNT_SIGHTINGS]++;
    }
}
