/*
 * A statement that differs from an earlier one only in its literals skips the compiler.
 *
 * When a shape comes a second time, it is compiled once more, as a *template*: a statement whose
 * literals are computed by a recipe (compiler/functions/literal/trace.c). A later text that the
 * recipe accepts becomes an *instance*: a copy of the template's statement, with values of its own.
 * All other texts take the full path, so that alone reports mistakes. A shape has several templates
 * if its texts differ in a pinned literal, or in a literal's type.
 *
 * A template is *generic* if its plan might be better with the values in sight. Two rules keep such
 * a plan from being slow for long:
 *
 * 1. A run that reads many rows gives its shape a *debt*: that many of the next statements take the
 *    full path. The debt grows with the run's work, so a shape that is always heavy never uses a
 *    generic plan, and one with skewed values loses a bounded share of its time to it.
 * 2. An instance that runs a second time was prepared to be kept, and is compiled for its values.
 */
#include "jit/api/statement.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    /* A shape gets a template on each miss from the second to this one, and later only now and
     * then, since its texts may never agree. */
    EAGER_MISSES = 24,
    MISSES_PER_LATE_TEMPLATE = 64,
    /* A scan polls once for a batch of rows. This many take about as long as compiling does. */
    HEAVY_POLLS = 256,
    DEBT_PER_HEAVY_POLLS = 2,
    MOST_DEBT = 1 << 16,
};

typedef struct jit_template {
    tenon_jit_statement *statement;
    bool is_generic;
} jit_template;

struct jit_instance {
    tenon_jit_statement statement;
    jit_shape_hold template;
    atomic_bool has_run;
    _Atomic(tenon_jit_statement *) own;
    sql_value values[]; /* one for each step of the recipe, and then the bytes of texts */
};

static void free_template(void *item)
{
    jit_template *template = item;

    tenon_jit_statement_free(template->statement);
    free(template);
}

jit_shapes *jit_templates_create(void)
{
    return jit_shapes_create(free_template);
}

/* ---- Debts ---- */

/* Threads may lose each other's updates here, which only changes how soon a debt ends. */
static uint32_t debt_of(const _Atomic uint32_t *debt)
{
    return atomic_load_explicit(debt, memory_order_relaxed);
}

static bool pay_debt(_Atomic uint32_t *debt)
{
    uint32_t left = debt_of(debt);

    if (left) atomic_store_explicit(debt, left - 1, memory_order_relaxed);
    return left > 0;
}

void jit_note_work(const tenon_jit_statement *statement, uint64_t polls)
{
    if (polls < HEAVY_POLLS || !statement->debt) return;
    uint32_t debt = (uint32_t)MIN(polls / HEAVY_POLLS * DEBT_PER_HEAVY_POLLS, MOST_DEBT);

    if (debt > debt_of(statement->debt))
        atomic_store_explicit(statement->debt, debt, memory_order_relaxed);
}

/* ---- Instances ---- */

typedef struct search {
    const sql_shape *shape;
    const jit_version *version;
    _Atomic uint32_t *debt;
    jit_instance *found;
    bool is_avoided; /* a generic template matches, but the shape is in debt */
} search;

static bool instantiate(void *context, jit_shape_hold hold)
{
    search *self = context;
    const jit_template *template = hold.item;
    const sql_recipe *recipe = template->statement->recipe;
    const sql_shape *shape = self->shape;
    jit_needs *needs = template->statement->needs;

    if (!recipe_matches(recipe, shape) || (needs && !needs_are_met(needs, self->version)))
        return false;
    if (template->is_generic && debt_of(self->debt)) {
        self->is_avoided = true;
        return false;
    }
    size_t value_bytes = recipe->steps.count * sizeof(sql_value);
    size_t text_size = shape->size;
    jit_instance *made =
        malloc(sizeof *made + value_bytes + text_size + recipe_storage_size(recipe, shape));
    if (!made) return false;

    char *text = (char *)made->values + value_bytes;
    if (!recipe_follow(recipe, shape, made->values, text + text_size)) {
        free(made);
        return false;
    }
    made->statement = *template->statement;
    made->statement.instance = made;
    made->statement.debt = template->is_generic ? self->debt : NULL;
    made->template = hold;
    made->statement.source.text = memcpy(text, shape->text, text_size);
    made->statement.source.size = text_size;
    atomic_init(&made->has_run, false);
    atomic_init(&made->own, NULL);
    self->found = made;
    return true;
}

void jit_instance_free(jit_instance *instance)
{
    tenon_jit_statement_free(atomic_load_explicit(&instance->own, memory_order_relaxed));
    jit_shape_release(instance->template);
    free(instance);
}

/* NULL if that fails, as it may for lack of memory. */
static const tenon_jit_statement *own_statement(jit_instance *instance)
{
    /* Pairs with the exchange below. */
    tenon_jit_statement *kept = atomic_load_explicit(&instance->own, memory_order_acquire), *made;

    if (kept || jit_compile(instance->statement.jit, instance->statement.version,
                            &instance->statement.source, NULL, &made, NULL, NULL))
        return kept;
    /* Pairs with the load above, and with itself in a thread that loses the race. */
    if (atomic_compare_exchange_strong(&instance->own, &kept, made)) return made;
    tenon_jit_statement_free(made);
    return kept;
}

const tenon_jit_statement *jit_instance_begin(jit_instance *instance, const sql_value **values)
{
    const jit_template *template = instance->template.item;

    *values = instance->values;
    if (!template->is_generic) return template->statement;
    if (!atomic_load_explicit(&instance->has_run, memory_order_relaxed)) {
        atomic_store_explicit(&instance->has_run, true, memory_order_relaxed);
        return template->statement;
    }
    const tenon_jit_statement *own = own_statement(instance);
    return own ? own : template->statement;
}

/* ---- Learning ---- */

/* `example` is the same text from the full path. Without memory, there is just no template. */
static void add_template(tenon_jit *jit, const sql_text *sql, const sql_shape *shape,
                         const tenon_jit_statement *example)
{
    jit_template *template = malloc(sizeof *template);

    if (!template || jit_compile(jit, example->version, sql, shape, &template->statement, NULL,
                                 NULL) != TENON_OK) {
        free(template);
        return;
    }
    const tenon_jit_statement *statement = template->statement;
    template->is_generic = statement->recipe->steps.count > 0 &&
                           (statement->variants || statement->plan != example->plan);
    jit_before_caching(statement);
    jit_shapes_add(jit->templates, shape->hash, template,
                   arena_bytes(statement->memory) + jit_plan_bytes(statement->plan));
}

static bool deserves_template(uint32_t misses, bool is_heavy)
{
    return misses % MISSES_PER_LATE_TEMPLATE == 0 ||
           (misses > 1 && misses <= EAGER_MISSES && !is_heavy);
}

static tenon_status prepare_shape(tenon_jit *jit, const jit_version *version,
                                  const tenon_connection *conn, const sql_text *sql,
                                  const sql_shape *shape, tenon_jit_statement **statement,
                                  tenon_error *error, char **report)
{
    search self = {shape, version, jit_shapes_counter(jit->templates, shape->hash), NULL, false};

    if (jit_shapes_find(jit->templates, shape->hash, instantiate, &self)) {
        *statement = &self.found->statement;
        if (report) *report = NULL;
        return TENON_OK;
    }
    TENON_TRY(jit_compile_for(jit, version, conn, sql, statement, error, report));
    (*statement)->debt = self.debt;

    bool is_heavy = pay_debt(self.debt);
    if ((*statement)->is_shareable && !self.is_avoided &&
        deserves_template(jit_shapes_miss(jit->templates, shape->hash), is_heavy))
        add_template(jit, sql, shape, *statement);
    return TENON_OK;
}

tenon_status jit_prepare(tenon_jit *jit, const jit_version *version, const tenon_connection *conn,
                         const sql_text *sql, tenon_jit_statement **statement, tenon_error *error,
                         char **report)
{
    jit_version *latest = version ? NULL : keeper_latest(&jit->keeper);
    sql_scanner scanner;
    bool has_shape = shape_scan(&scanner, sql->text, sql->size);

    if (latest) version = latest;
    scanner.shape.postgresql_rules = sql->postgresql_rules;
    scanner.shape.parameter_kinds = sql->parameter_kinds;
    scanner.shape.search_path = sql->search_path;
    tenon_status status =
        has_shape ? prepare_shape(jit, version, conn, sql, &scanner.shape, statement, error, report)
                  : jit_compile_for(jit, version, conn, sql, statement, error, report);

    shape_end(&scanner);
    if (latest) jit_version_release(latest);
    return status;
}
