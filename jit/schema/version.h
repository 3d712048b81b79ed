/*
 * A *version* is the whole schema at one time: a roster with an entry for each declaration. It
 * never changes, and shares most of that with the versions before and after it.
 */
#ifndef JIT_SCHEMA_VERSION_H
#define JIT_SCHEMA_VERSION_H

#include "compiler/compiler.h"
#include "dsl/dsl.h"
#include "jit/cache/plans.h"
#include "jit/schema/roster.h"

enum { JIT_SERVICE_COUNT = SERVICE_VERIFY + 1 };

/* Declarations, loaded, bound and planned. It never changes. */
typedef struct jit_schema {
    arena *memory;
    const catalog *model;
    const compiler_schema *planned;
    dsl_workloads workloads;
} jit_schema;

/* What a higher layer has computed from a version, and is destroyed with it. */
typedef struct version_annex {
    void (*destroy)(struct version_annex *self);
} version_annex;

typedef struct jit_version {
    tenon_program own;            /* first, so that a pointer to it is one to this */
    const tenon_program *program; /* `own`, or one that was compiled ahead of time */
    uint64_t number;              /* no other version in the process has it, and it is not 0 */
    const char *name;
    compiler_detect detect;
    roster entries;
    size_t id_limit;  /* every relation's id is below this */
    bool has_actions; /* a temporary table has an `on commit` action */

    _Atomic size_t holders;
    arena *memory;
    schema_part *part;           /* if that is the whole of it, and else NULL */
    _Atomic(jit_schema *) whole; /* NULL until its first use, unless it is the part's */
    jit_plans *plans;
    tenon_keeper *retained; /* which has `plans`; NULL if that holds this version itself */
    /* Each is NULL until its first use, and then held for good. */
    _Atomic(jit_plan *) services[JIT_SERVICE_COUNT];
    _Atomic(jit_plan *) *deferred_checks; /* for each relation, if it checks them one by one */
    _Atomic(struct trigger_service *) deferred_triggers; /* a list, which only grows */
    _Atomic(version_annex *) system_catalog;             /* NULL until a statement needs it */
} jit_version;

/* Both on any thread. The first returns its argument, and the second ignores NULL. */
jit_version *jit_version_acquire(const jit_version *version);
void jit_version_release(const jit_version *version);

/* The version of a program that is `origin`'s, or that its keeper has made. It is not acquired. */
static inline const jit_version *jit_version_of(const jit_version *origin,
                                                const tenon_program *program)
{
    return program == origin->program ? origin : (const jit_version *)program;
}

/* By a key such as "relation orders". NULL if there is none. */
const schema_entry *jit_version_find(const jit_version *version, const char *key);

/*
 * If two versions give the same number, code that either has compiled for the declaration serves
 * both, as far as that one goes. It is 0 for what does not exist. A table's number also changes
 * with the foreign keys that reference it, and with the stored views that read it.
 */
uint64_t jit_version_serial(const jit_version *version, const char *key);

const schema_entry *jit_version_owner(const jit_version *version, size_t relation); /* or NULL */
const schema_entry *jit_version_c(const jit_version *version);                      /* or NULL */

/* These three run under the guard of `memory`, and list in order of key. */
schema_entries jit_version_entries(arena *memory, const jit_version *version);
/* Those that a text with these words may name. */
schema_entries jit_version_named(arena *memory, const jit_version *version, const word_set *words);
/* Those that mention any of the words. */
schema_entries jit_version_mentioning(arena *memory, const jit_version *version,
                                      const word_set *words);

/*
 * The whole schema in the compiler's lists, or NULL without memory. The first call for a version
 * takes time for each declaration, which needs_schema avoids.
 */
const jit_schema *jit_version_schema(const jit_version *version);

/* The same of some entries, which include all that they use. It runs under the guard of `memory`.
 */
jit_schema *jit_version_compose(arena *memory, const jit_version *version, schema_entries entries);

/* ---- Making them. Each gives a version that is held once, or NULL without memory. ---- */

/* What a revision does to a version's entries. */
typedef struct version_step {
    schema_part *part;   /* whose entries come in */
    string_list dropped; /* keys */
    string_list touched; /* the keys of entries that stay, but get another serial */
    uint64_t serial;
} version_step;

/* Of a part that has published all of its catalog. `program` has its descriptors. */
jit_version *version_of_part(schema_part *part, const tenon_program *program);

jit_version *version_after(const jit_version *base, const version_step *const *steps, size_t count);

/* ---- services.c ---- */

/* Gives `own` routines that `plans` compiles on first use, and makes it the version's program. */
void version_add_routines(jit_version *version, jit_plans *plans, _Atomic(tenon_keeper *) *keeper);
void version_release_routines(jit_version *version);

#endif
