#include "jit/schema/keeper.h"

#include "jit/schema/revision.h"

#include <stdatomic.h>
#include <stdlib.h>

static void retain(tenon_keeper *keeper)
{
    atomic_fetch_add_explicit(&((schema_keeper *)keeper)->holders, 1, memory_order_relaxed);
}

static void release(tenon_keeper *keeper)
{
    schema_keeper *self = (schema_keeper *)keeper;

    /* Pairs with itself, so that the last holder sees what the others have done. */
    if (atomic_fetch_sub_explicit(&self->holders, 1, memory_order_acq_rel) > 1) return;
    jit_version_release(self->origin);
    pthread_mutex_destroy(&self->lock);
    self->destroy(self);
}

const tenon_program *keeper_adopt(schema_keeper *self, jit_version *version)
{
    if (!version) return NULL;
    version_add_routines(version, self->plans, &self->slot);
    retain(version->retained = &self->face);
    return version->program;
}

static const tenon_program *combine(tenon_keeper *keeper, const tenon_program *base,
                                    tenon_revision *const *revisions, size_t count)
{
    schema_keeper *self = (schema_keeper *)keeper;
    const version_step **steps = (const version_step **)malloc((count + 1) * sizeof *steps);

    if (!steps) return NULL;
    for (size_t i = 0; i < count; i++) steps[i] = &((const schema_revision *)revisions[i])->step;
    jit_version *made = version_after(jit_version_of(self->origin, base), steps, count);

    free((void *)steps);
    return keeper_adopt(self, made);
}

static void forget(tenon_keeper *keeper, const tenon_program *program)
{
    jit_version_release(jit_version_of(((schema_keeper *)keeper)->origin, program));
}

/* The version retains the keeper, so one that has been closed must remember none. */
static void remember(schema_keeper *self, const jit_version *version, bool closes)
{
    pthread_mutex_lock(&self->lock);
    if (closes) self->is_closed = true;
    bool keeps = !self->is_closed && version != self->origin;
    jit_version *former = atomic_exchange_explicit(
        &self->latest, keeps ? jit_version_acquire(version) : NULL, memory_order_relaxed);

    pthread_mutex_unlock(&self->lock);
    jit_version_release(former);
}

static void announce(tenon_keeper *keeper, const tenon_program *program)
{
    schema_keeper *self = (schema_keeper *)keeper;

    remember(self, jit_version_of(self->origin, program), false);
}

jit_version *keeper_latest(schema_keeper *self)
{
    if (!atomic_load_explicit(&self->latest, memory_order_relaxed))
        return jit_version_acquire(self->origin);
    pthread_mutex_lock(&self->lock);
    const jit_version *latest = atomic_load_explicit(&self->latest, memory_order_relaxed);
    jit_version *held = jit_version_acquire(latest ? latest : self->origin);

    pthread_mutex_unlock(&self->lock);
    return held;
}

void keeper_init(schema_keeper *self, keeper_rule rule, void (*destroy)(schema_keeper *self))
{
    self->face = (tenon_keeper){.retain = retain,
                                .release = release,
                                .reconcile = keeper_reconcile,
                                .combine = combine,
                                .forget = forget,
                                .announce = announce,
                                .follow = keeper_follow};
    self->rule = rule;
    self->destroy = destroy;
    atomic_init(&self->holders, 1);
    atomic_init(&self->slot, &self->face);
    pthread_mutex_init(&self->lock, NULL);
}

void keeper_attach(schema_keeper *self)
{
    _Atomic(tenon_keeper *) *slot = self->origin->program->keeper;

    /* Pairs with the runtime's load of the slot. */
    if (slot) atomic_compare_exchange_strong(slot, &(tenon_keeper *){NULL}, &self->face);
}

void keeper_close(schema_keeper *self)
{
    _Atomic(tenon_keeper *) *slot = self->origin ? self->origin->program->keeper : NULL;

    if (slot && slot != &self->slot)
        atomic_compare_exchange_strong(slot, &(tenon_keeper *){&self->face}, NULL);
    remember(self, NULL, true);
    release(&self->face);
}
