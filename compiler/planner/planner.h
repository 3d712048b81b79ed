/*
 * The planner makes every decision about how a statement runs, and records it in a plan
 * (plan/operator.h). Nothing that reads plans may include this folder.
 */
#ifndef COMPILER_PLANNER_PLANNER_H
#define COMPILER_PLANNER_PLANNER_H

#include "catalog/base/map.h"
#include "catalog/model/trigger.h"
#include "compiler/plan/program.h"
#include "compiler/rewrite/rewrite.h"

/* Statements that do the same to the same table share one pipeline. */
typedef struct known_pipelines {
    string_map places; /* from a description of that effect */
    LIST(const plan_pipeline *) all;
} known_pipelines;

typedef struct estimates estimates; /* see cost.h */

/* It is copied to plan a part of a statement in another setting. */
typedef struct planner {
    arena *memory;
    const plan_schema *schema;
    compiler_detect detect;
    diagnostics *found;
    known_pipelines *known;
    bool looks_up;             /* subqueries are lookups, as in views and foreign keys */
    const sql_exprs *computed; /* if not NULL, scans are flagged, and their sink reads these */
    unsigned rewrite_options;
    bool is_nested; /* it may run inside another statement, whose foreign keys do not hold yet */
    bool is_trial;  /* only the estimates are wanted, so inner queries need no plans */
    plan_notes *notes;
    estimates *estimates;      /* NULL without statistics */
    const plan_veto *veto;     /* or NULL */
    const plan_parts *earlier; /* the parts of the statement that run before this one */
    plan_firings *firings;     /* those of the statement so far; NULL if it fires no triggers */
    const char *search_path;   /* of the statement, and so of its triggers */
    bool nests;                /* the statement calls a function that runs others */
    double runs;               /* how often the part is expected to run in one statement */
} planner;

planner planner_create(arena *memory, const compiler_schema *schema, diagnostics *found);
planner planner_flagged(const planner *self, const sql_exprs *computed);
rewriter planner_rewriter(const planner *self);

/* ---- statement.c and service.c: whole routines, from bound SQL ---- */

const plan_statement *planner_statement(const planner *self, const sql_statement *statement);

/* Returns false if a step was too complex. That and other mistakes are reported. */
bool planner_procedure(const planner *self, const sql_procedure *procedure, plan_procedure *plan);

const plan_service *planner_service(const planner *self, compiler_service kind); /* or NULL */
/* Both give NULL if there is nothing to do. The first is not for TASK_CONVERT. */
const plan_service *planner_task(const planner *self, const plan_revision *revision,
                                 plan_task task);
const plan_service *planner_deferred_checks(const planner *self, size_t relation);

/* Gives `firings` one for each target, which may be NULL. */
const plan_pipeline *planner_load(const planner *self, const compiler_load_target *targets,
                                  size_t count, plan_firings *firings);

/* ---- query.c: each takes its SQL in normal form ---- */

plan_node *planner_node(const planner *self, plan_operator kind, const plan_node *input);
const plan_node *planner_filter(const planner *self, const plan_node *input, sql_exprs conditions);

/* The same, where `tested` rows are expected to reach the subqueries, and `kept` to pass. */
const plan_node *planner_filter_to(const planner *self, const plan_node *input,
                                   sql_exprs conditions, double tested, double kept);

planner planner_for_each(const planner *self, double rows); /* for what runs for each of them */

/* How a query's rows are used: for each row of something else, or only to see if there is one. */
enum { USE_REPEATED = 1, USE_FIRST_ROW = 2 };

const plan_node *planner_query(const planner *self, const sql_query *query, unsigned use);

plan_projection planner_projection(const planner *self, const char *name, const sql_query *query);

/* The same expression, or a copy in which each subquery has its plan. NULL stays NULL. */
sql_expr *planner_expr(const planner *self, sql_expr *expr);
sql_exprs planner_exprs(const planner *self, sql_exprs exprs);

/* ---- groups.c: the members of a plan_aggregate ---- */

const bool *groups_implied_keys(arena *memory, const sql_query *query);
const size_t *groups_shared_totals(arena *memory, const sql_query *query);

/* ---- analytic/: planner_query for windows, recursion and grouping sets ---- */

const plan_node *window_plan(const planner *self, const sql_query *query, unsigned use);
const plan_node *recursion_plan(const planner *self, const sql_query *query, unsigned use);
const plan_node *grouping_sets_plan(const planner *self, const sql_query *query, unsigned use);

/* Gives the aggregate of a select that has grouping sets its estimate and its seeds. */
void grouping_sets_complete(const planner *self, const sql_query *query, plan_node *groups);

/* ---- cache.c ---- */

/* The columns by which to cache the results of a correlated subquery, or none. */
sql_exprs cache_keys_of(arena *memory, const sql_query *query);

/* How often a subquery with these keys runs, if its value is needed `uses` times. */
double cache_runs(const planner *self, const sql_exprs *keys, double uses);

/* ---- informed.c ---- */

void planner_add_notes(arena *memory, plan_notes *whole, const plan_notes *part);

/*
 * Adds to `*all` the planner's notes, and those of every procedure that they lead to. Returns
 * `schema`, or with statistics a copy in which those procedures are planned again.
 */
const compiler_schema *planner_follow_calls(const planner *self, const compiler_schema *schema,
                                            plan_notes *all);

/* ---- unordered.c ---- */

/* Whether the query is grouped, and the order in which its groups arise cannot show. */
bool unordered_groups_suit(const sql_query *query);

/* Says that nobody sees the order of `rows`, which lets scans below take storage order. */
void unordered_allow(const plan_node *rows);

/* ---- write.c ---- */

/* Notes in `effects`, which has one for each relation, what the write does to its target. */
const plan_node *planner_write(const planner *self, const sql_statement *statement,
                               plan_effect *effects);

typedef struct write_setting {
    bool follows_change;          /* an earlier part of the statement may have changed its rows */
    const sql_exprs *identity;    /* for the action of a merge: that of the row which matched */
    const sql_assignments *named; /* likewise: all that any of its updates sets */
} write_setting;

/* The same for an insert, update or delete, which may read what `rewrite` has bound. */
const plan_node *write_plan(const planner *self, rewriter *rewrite, const sql_statement *statement,
                            write_setting setting, plan_effect *effects);

/* `set`, and the next value for each of the table's row versions. */
sql_assignments write_with_row_versions(arena *memory, const plan_relation *relation,
                                        sql_assignments set);

/* ---- merge.c ---- */

const plan_node *planner_merge(const planner *self, const sql_statement *merge,
                               plan_effect *effects);

/* ---- instead.c ---- */

const plan_node *planner_instead(const planner *self, const sql_statement *statement);

/* ---- foreign_key.c ---- */

/* Its `match` has no plan yet. */
plan_key_scan *key_scan_create(const planner *self, const catalog_foreign_key *key,
                               plan_key_role role);
void key_add_cascades(const planner *self, plan_pipeline *pipeline);
void key_add_checks(const planner *self, plan_pipeline *pipeline, const catalog_foreign_key *key);

/* ---- firing.c ---- */

/*
 * NULL if the planner has no `firings`. `set` is only for an update, and `effects` gets the columns
 * that its triggers may set too.
 */
plan_firing *firing_of(const planner *self, plan_effect *effects, const plan_relation *relation,
                       catalog_event event, const sql_assignments *set);
plan_firing *firing_of_view(const planner *self, const sql_statement *statement);
plan_firings firings_of_deferrable(const planner *self);

bool firings_need_order(const plan_firings *firings);
/* Moves the keys of a pipeline, whose scans have all been planned, into its firings. */
void firings_order(const planner *self, plan_pipeline *pipeline);

/* ---- maintenance.c ---- */

/* A source whose changes matter to a branch, and the join that leads from it to the tuples. */
typedef struct plan_driver {
    sql_source *source;
    const sql_expr *exists; /* the branch's subquery that has it, or NULL */
    sql_sources joined;     /* perhaps with itself */
    sql_exprs conjuncts;
} plan_driver;

typedef LIST(plan_driver) plan_drivers;

plan_drivers maintenance_drivers(arena *memory, const plan_branch *branch); /* its own come first */
sql_exprs maintenance_computed(arena *memory, const plan_branch *branch);

/* A delta whose scans are not flagged. The caller says which sources are to be unchanged. */
plan_delta *maintenance_plain_delta(const planner *self, const plan_relation *view,
                                    const plan_branch *branch, plan_driver from);

/* Marks the relations that `view` reads, and adds the indexes that its scans need. */
void maintenance_prepare(arena *memory, plan_relation *view);
plan_deltas maintenance_deltas(const planner *self, const plan_relation *view,
                               const plan_effect *effects);

/* `effects` says that every relation has new rows. */
plan_fill maintenance_fill(const planner *self, const plan_relation *view,
                           const plan_effect *effects);

/* ---- pipeline.c ---- */

plan_effect *pipeline_no_effects(const planner *self);
void pipeline_sets(arena *memory, plan_effect *effects, const plan_relation *relation,
                   size_t column);

/* `effects` are those of the target, and grow to all of the pipeline's. */
const plan_pipeline *pipeline_plan(const planner *self, plan_effect *effects, pipeline_kind kind);

/* The same for only the views' relations that `followed` marks by id, and with checks of `keys`. */
const plan_pipeline *pipeline_plan_some(const planner *self, plan_effect *effects,
                                        pipeline_kind kind, const bool *followed,
                                        const plan_foreign_keys *keys);

/* ---- prefetch.c ---- */

plan_prefetches prefetch_for_procedure(arena *memory, const sql_procedure *procedure,
                                       const plan_steps *steps);

/* Makes a scan that meets many rows fetch those of each batch side by side. */
void prefetch_own_rows(plan_access *scan);

/* For `count` leaves of a join: the probes among the others that a row of the first determines. */
plan_prefetches prefetch_for_scan(arena *memory, plan_node *const *leaves, size_t count);

/* The probes of a stage that `row`, a row that comes to a relation or leaves it, determines. */
plan_prefetches prefetch_for_write(arena *memory, const plan_stage *stage,
                                   const plan_effect *effects, sql_source *row);

/* ---- budget.c ---- */

/* Runs `work` on what `text` says, in `memory`. If that takes too much, abandons it and reports. */
bool budget_run(arena *memory, const sql_text *text, diagnostics *found,
                void (*work)(void *context), void *context);

#endif
