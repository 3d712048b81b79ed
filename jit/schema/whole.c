/* Versions that are one part: that of a JIT's own declarations, and that of a database's. */
#include "jit/base/job.h"
#include "jit/schema/keeper.h"
#include "jit/tcc/tcc.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

/* ---- A version of a part ---- */

typedef struct whole_job {
    schema_part *part;
    const tenon_program *program;
    const tenon_declaration *stored;
} whole_job;

static tenon_status describe(void *context, diagnostics *found, tenon_error *error)
{
    whole_job *job = context;
    const compiler_unit *unit = compiler_descriptors(found->memory, job->part->planned);

    TENON_TRY(jit_tcc_compile(unit->source, NULL, &job->part->descriptors, error));
    job->program = job->part->descriptors.unit;
    return TENON_OK;
}

static void publish(void *context)
{
    const whole_job *job = context;
    schema_part *part = job->part;
    size_t count;
    const compiler_piece *cut = compiler_cut(part->memory, part->planned, &count);
    const compiler_piece **pieces = ARENA_ARRAY(part->memory, const compiler_piece *, count);

    assert(count == job->program->declaration_count);
    for (size_t i = 0; i < count; i++) {
        const char *key = catalog_key(part->memory, cut[i].declared);
        const tenon_declaration *stored =
            bsearch((const void *)&key, job->stored, count, sizeof *stored, compare_strings);

        pieces[stored - job->stored] = &cut[i];
    }
    part_publish(part, pieces, job->stored, count);
    LIST_EACH (declared, part->model->enums) part_hold_id(part, LEDGER_ENUM, declared->id.number);
    for (size_t id = 0; id < part->model->deferrable_count; id++)
        part_hold_id(part, LEDGER_TIMING, id);
}

tenon_status whole_version(schema_part *part, const tenon_program *program,
                           const tenon_declaration *stored, jit_version **version,
                           tenon_error *error)
{
    whole_job job = {part, program, stored};

    if (!program) TENON_TRY(jit_run_job(NULL, describe, &job, error, NULL));
    if (!stored) job.stored = job.program->declarations;
    *version = arena_guard(part->memory, publish, &job) ? version_of_part(part, job.program) : NULL;
    if (!*version) return jit_out_of_memory(error);
    (*version)->own.declarations = job.stored;
    return TENON_OK;
}

/* ---- Comparing descriptions ---- */

typedef struct reconciler {
    arena *memory;
    const schema_keeper *keeper;
    const tenon_declaration *stored;
    size_t count;
    LIST(tenon_declaration) chosen; /* the declarations of the program to open it with */
    bool serves;
    schema_part *part;
} reconciler;

static string_list lines_of(arena *memory, const char *text)
{
    string_list lines = {0};

    for (size_t size; *text; text += size + (text[size] != '\0')) {
        size = strcspn(text, "\n");
        LIST_PUSH(memory, lines, arena_string(memory, text, size));
    }
    return lines;
}

/* Whether `whole` has each line of `part`. Those of a table's columns say all that its own does. */
static bool has_lines(arena *memory, const char *whole, const char *part)
{
    string_list had = lines_of(memory, whole), wanted = lines_of(memory, part);

    LIST_EACH (line, wanted)
        if (!has_prefix(line, "table ") && !has_string(&had, line)) return false;
    return true;
}

/* Whether the stored declaration has nothing that files have put there and no longer declare. */
static bool only_ddl_has_added(arena *memory, const tenon_declaration *stored, const char *own)
{
    if (!stored->from_files)
        return has_lines(memory, own, stored->description) &&
               (!has_prefix(own, "table ") ||
                strncmp(own, stored->description, strcspn(own, "\n")) == 0);
    string_list lines = lines_of(memory, stored->description);
    string_list given = lines_of(memory, stored->from_files);

    LIST_EACH (line, lines)
        if (has_string(&given, line) && !has_lines(memory, own, line)) return false;
    return true;
}

static bool is_procedure(const char *key)
{
    return has_prefix(key, "procedure ");
}

/* As long as DDL has not touched it, a declaration has the program's defaults and names. */
static void choose(reconciler *self, const tenon_declaration *stored)
{
    const schema_entry *entry = jit_version_find(self->keeper->origin, stored->name);
    const tenon_declaration *own = entry ? &entry->stored : NULL;
    const char *description = own ? own->description : "";
    bool is_same = strcmp(description, stored->description) == 0;

    if (self->keeper->rule == KEEP_FILES && !is_same)
        self->serves &= only_ddl_has_added(self->memory, stored, description);
    if (self->keeper->rule == KEEP_STORED && strcmp(stored->name, CATALOG_KEY_OF_C) != 0)
        LIST_PUSH(self->memory, self->chosen, *stored);
    else if (!is_procedure(stored->name) && strcmp(stored->name, CATALOG_KEY_OF_C) != 0)
        LIST_PUSH(self->memory, self->chosen,
                  own && is_same && !stored->from_files ? *own : *stored);
}

static void compare(void *context)
{
    reconciler *self = context;
    const jit_version *origin = self->keeper->origin;
    bool takes_stored = self->keeper->rule == KEEP_STORED;
    string_map places = {0};

    self->serves = true;
    for (size_t i = 0; i < self->count; i++) {
        *map_add(self->memory, &places, self->stored[i].name) = i;
        choose(self, &self->stored[i]);
    }
    ROSTER_EACH (item, origin->entries, ROSTER_ALL, 0) {
        const tenon_declaration *own = &item->entry->stored;
        catalog_kind kind = item->entry->piece.declared.kind;
        const size_t *place = map_find(&places, own->name);

        if (kind == DECLARED_C || (kind == DECLARED_PROCEDURE && !takes_stored))
            LIST_PUSH(self->memory, self->chosen, *own);
        if (!takes_stored)
            self->serves &= has_lines(self->memory, place ? self->stored[*place].description : "",
                                      own->description);
    }
    if (self->chosen.count)
        qsort(self->chosen.items, self->chosen.count, sizeof(tenon_declaration), compare_strings);
}

/* ---- The stored schema as a program ---- */

static tenon_status plan_chosen(void *context, diagnostics *found, tenon_error *error)
{
    reconciler *self = context;
    const jit_version *origin = self->keeper->origin;
    const schema_entry *c = jit_version_c(origin);
    schema_part *part = self->part;
    buffer text = {.memory = part->memory};

    (void)error;
    self->chosen.items = arena_copy(part->memory, self->chosen.items,
                                    self->chosen.count * sizeof(tenon_declaration));
    LIST_EACH (one, self->chosen) {
        self->chosen.items[one_at] = (tenon_declaration){
            arena_keep_string(part->memory, one.name), arena_keep_string(part->memory, one.source),
            arena_keep_string(part->memory, one.description),
            arena_keep_string(part->memory, one.from_files)};
        if (strcmp(one.name, CATALOG_KEY_OF_C) != 0) buffer_printf(&text, "%s", one.source);
    }
    if (c) part_acquire(part->c_owner = c->part);
    part->model = schema_load(part->memory, &text, c, found);
    if (part->model)
        part->planned = compiler_prepare_storage(part->model, origin->name, origin->detect, found);
    return TENON_OK;
}

/* Whether the origin has these very declarations, so that only their history may differ. */
static bool are_those_of_origin(const reconciler *self)
{
    const schema_part *origin = self->keeper->origin->part;

    if (self->chosen.count != origin->entry_count) return false;
    LIST_EACH (one, self->chosen) {
        const tenon_declaration *own = &origin->entries[one_at].stored;

        if (one.from_files || strcmp(one.source, own->source) != 0) return false;
    }
    return true;
}

static tenon_status make_version(reconciler *self, jit_version **version, tenon_error *error)
{
    self->part = part_create(arena_create());
    if (!self->part) return jit_out_of_memory(error);
    TENON_TRY(jit_run_job(self->part->memory, plan_chosen, self, error, NULL));
    return whole_version(self->part, NULL, self->chosen.items, version, error);
}

tenon_status keeper_reconcile(tenon_keeper *face, const tenon_declaration *stored, size_t count,
                              const tenon_program **program, tenon_error *error)
{
    schema_keeper *keeper = (schema_keeper *)face;
    jit_version *version = NULL;

    *program = NULL;
    /* An earlier release had no DDL. */
    if (count == 1 && (!stored->name || !*stored->name)) return TENON_OK;
    reconciler self = {arena_create(), keeper, stored, .count = count};
    tenon_status status = self.memory && arena_guard(self.memory, compare, &self)
                              ? TENON_OK
                              : jit_out_of_memory(error);

    if (status == TENON_OK && self.serves && are_those_of_origin(&self))
        *program = jit_version_acquire(keeper->origin)->program;
    else if (status == TENON_OK && self.serves)
        status = make_version(&self, &version, error);
    if (version) *program = keeper_adopt(keeper, version);
    part_release(self.part);
    arena_destroy(self.memory);
    return status;
}
