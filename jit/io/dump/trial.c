/*
 * The draft is compiled and its rows are loaded into memory, again and again, each time without
 * what was to blame for the last failure. Most failures name their part. For one that does not,
 * such as an overflow in a view, a binary search finds the first part that brings it about.
 */
#include "jit/io/dump/importer.h"

#include "jit/io/base/drafts.h"
#include "jit/io/csv/restore.h"

#include <string.h>

typedef enum verdict { TRIAL_PASSED, TRIAL_BLAMED, TRIAL_UNEXPLAINED, TRIAL_BROKEN } verdict;

typedef struct trial {
    importer *import;
    bool searching; /* nothing is to be left out for good */
    verdict result;
    tenon_error error;
} trial;

/* A materialized view has a second chance, as a plain one. */
static bool blame(trial *self, dump_part *part, const char *cause)
{
    self->result = TRIAL_BLAMED;
    if (self->searching || part->is_off) return true;
    if (part->kind == PART_STORED_VIEW) {
        part->why_unstored = arena_format(self->import->memory, "%s", cause);
        part->is_off = true; /* until the next attempt, so that one mistake counts */
    } else {
        import_leave_out(self->import, part, cause);
    }
    return true;
}

/* The file is the first member of its part, which is the importer's to change. */
static dump_part *part_of(const diagnostic *mistake)
{
    return (dump_part *)(uintptr_t)mistake->at.file;
}

static catalog *compile(trial *self, bool stores_views, diagnostics *found)
{
    catalog *model = import_build(self->import, stores_views);

    *found = (diagnostics){.memory = self->import->scratch};
    if (!catalog_validate(model, found)) return NULL;
    compiler_settle_views(model, found);
    LIST_EACH (part, self->import->parts) part->refreshing = NULL;
    LIST_EACH (warning, found->all)
        if (warning->warning && part_of(warning) && part_of(warning)->kind == PART_STORED_VIEW)
            part_of(warning)->refreshing =
                arena_format(self->import->memory, "%s", warning->message);
    return !found->error_count && compiler_prepare(model, "schema", DETECT_COLUMN, found) ? model
                                                                                          : NULL;
}

/* What a stored view refuses in the text of a plain one is no fault of that. */
static void blame_mistakes(trial *self, diagnostics found)
{
    diagnostics unstored;
    bool is_about_storing = compile(self, false, &unstored);

    if (!is_about_storing) found = unstored;
    self->result = TRIAL_UNEXPLAINED;
    LIST_EACH (mistake, found.all) {
        dump_part *part = part_of(mistake);

        if (mistake->warning) continue;
        tenon_error_set(&self->error, TENON_INVALID_OBJECT_DEFINITION, "%s", mistake->message);
        if (part && !(is_about_storing && part->kind == PART_PLAIN_VIEW))
            blame(self, part, mistake->message);
    }
}

static dump_part *find_constraint(const trial *self, bool of_domain)
{
    LIST_EACH (part, self->import->parts)
        if (part->constraint && !part->left_out && !part->is_off &&
            !strcmp(part->constraint, self->error.constraint) &&
            (part->owner->original.is_type ? of_domain
                                           : !strcmp(part->owner->name, self->error.table)))
            return part;
    return NULL;
}

static bool blame_constraint(trial *self)
{
    dump_part *part = find_constraint(self, false);
    const char *key = self->error.key;

    if (!part) part = find_constraint(self, true);
    return part && blame(self, part,
                         arena_format(self->import->scratch, "the rows do not keep it%s%s",
                                      *key ? ", as at " : "", key));
}

static bool write_schema(const trial *self, const catalog *model, const char *path)
{
    buffer text = {.memory = self->import->scratch};
    drafts output = {.task = self->import->task};

    import_print(self->import, model, &text);
    return drafts_finish(&output, drafts_write(&output, path, buffer_string(&text)) &&
                                      restore_draft_mark(&output, self->import->drafts, model));
}

/* The dump has each view after those that it reads. */
static bool refresh_views(importer *import, const catalog *model, tenon_jit *jit,
                          tenon_connection *conn)
{
    LIST_EACH (object, import->remaining)
        if (import_object_part(import, object)->refreshing &&
            !import_write_view(import, jit, conn, catalog_find_table(model, object->name)))
            return false;
    return true;
}

static bool load_drafts(trial *self, const catalog *model, const char *path)
{
    string_list files = {0};
    tenon_jit *jit = NULL;
    tenon_db *db = NULL;
    tenon_connection *conn;

    LIST_EACH (table, self->import->remaining)
        if (table->rows && !import_object_part(self->import, table)->left_out)
            LIST_PUSH(self->import->scratch, files,
                      import_draft(self->import, table->name, ".csv"));
    bool loaded = tenon_jit_open(&path, 1, NULL, &jit, &self->error, NULL) == TENON_OK &&
                  tenon_open(tenon_jit_program(jit), NULL, &db, &self->error) == TENON_OK;
    if (loaded && tenon_connect(db, &conn) != TENON_OK) {
        loaded = false;
        jit_out_of_memory(&self->error);
    } else if (loaded) {
        loaded = tenon_jit_load_csv(jit, conn, files.items, files.count, NULL, NULL) == TENON_OK &&
                 refresh_views(self->import, model, jit, conn);
        self->error = *tenon_last_error(conn);
    }
    tenon_close(db);
    tenon_jit_close(jit);
    restore_remove_mark(self->import->scratch, self->import->drafts);
    return loaded;
}

static void run_attempt(void *context)
{
    trial *self = context;
    diagnostics found;
    const catalog *model = compile(self, true, &found);
    const char *path = import_draft(self->import, "schema", ".lua");

    if (!model)
        blame_mistakes(self, found);
    else if (!write_schema(self, model, path))
        self->result = TRIAL_BROKEN;
    else if (load_drafts(self, model, path))
        self->result = TRIAL_PASSED;
    else if (self->error.status == TENON_OUT_OF_MEMORY)
        arena_run_out(self->import->memory);
    else if (!blame_constraint(self))
        self->result = TRIAL_UNEXPLAINED;
}

static verdict attempt(trial *self)
{
    import_in_scratch(self->import, run_attempt, self);
    return self->result;
}

typedef LIST(dump_part *) part_list;

/* Each kind may depend on those before it. */
static part_list list_suspects(const importer *import)
{
    part_list suspects = {0};

    for (part_kind kind = PART_GENERATED; kind <= PART_STORED_VIEW; kind++)
        LIST_EACH (part, import->parts)
            if (part->kind == kind && !part->left_out) LIST_PUSH(import->scratch, suspects, part);
    return suspects;
}

static bool search(trial *self)
{
    part_list suspects = list_suspects(self->import);
    size_t low = 0, high = suspects.count; /* the fewest suspects that fail lie in this range */
    tenon_error error = self->error;

    self->searching = true;
    while (low < high) {
        size_t middle = (low + high) / 2;

        LIST_EACH (part, suspects) part->is_off = part_at >= middle;
        if (attempt(self) == TRIAL_UNEXPLAINED) {
            high = middle;
            error = self->error;
        } else {
            low = middle + 1;
        }
    }
    self->searching = false;
    LIST_EACH (part, suspects) part->is_off = false;
    if (high == 0)
        return io_fail(self->import->task, error.status, "the imported tables do not load: %s",
                       error.message);
    return blame(self, suspects.items[high - 1], error.message);
}

static void unstore_views(const importer *import)
{
    LIST_EACH (part, import->parts) {
        if (part->why_unstored) part->kind = PART_PLAIN_VIEW;
        part->is_off = false;
    }
}

bool import_draft_schema(importer *self)
{
    trial current = {.import = self};

    for (verdict result; (result = attempt(&current)) != TRIAL_PASSED; unstore_views(self))
        if (result == TRIAL_BROKEN || (result == TRIAL_UNEXPLAINED && !search(&current)))
            return false;
    LIST_EACH (part, self->parts)
        if (part->why_unstored && !part->left_out)
            import_remark(self, part->line,
                          "%s is not stored, and is computed by each query that reads it: %s",
                          part->what, part->why_unstored);
        else if (part->refreshing)
            import_remark(self, part->line, "%s", part->refreshing);
    return true;
}
