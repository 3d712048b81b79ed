/*
 * The draft is compiled and its rows are loaded into memory, again and again, each time without
 * what was to blame for the last failure. Most failures name their part. For one that does not,
 * such as an overflow in a view, a binary search finds the first check or view that brings it
 * about.
 */
#include "jit/io/dump/importer.h"

#include "jit/io/base/drafts.h"

#include <string.h>

typedef enum verdict { TRIAL_PASSED, TRIAL_BLAMED, TRIAL_UNEXPLAINED, TRIAL_BROKEN } verdict;

typedef struct trial {
    importer *import;
    bool searching; /* nothing is to be left out for good */
    verdict result;
    tenon_error error;
} trial;

static bool blame(trial *self, ddl_part *part, const char *cause)
{
    if (!self->searching) ddl_leave_out(&self->import->schema, part, cause);
    self->result = TRIAL_BLAMED;
    return true;
}

static void blame_mistakes(trial *self, const diagnostics *found)
{
    self->result = TRIAL_UNEXPLAINED;
    LIST_EACH (mistake, found->all) {
        if (mistake->warning) continue;
        tenon_error_set(&self->error, TENON_INVALID_OBJECT_DEFINITION, "%s", mistake->message);
        /* The file is the first member of its part, which is the importer's to change. */
        if (mistake->at.file)
            blame(self, (ddl_part *)(uintptr_t)mistake->at.file, mistake->message);
    }
}

static bool blame_constraint(trial *self)
{
    const tenon_error *error = &self->error;

    LIST_EACH (relation, self->import->schema.relations) {
        if (relation->part.left_out || strcmp(relation->name, error->table) != 0) continue;
        LIST_EACH (item, relation->items)
            if (item->built && strcmp(item->built->text, error->constraint) == 0)
                return blame(self, &item->part,
                             arena_format(self->import->scratch, "the rows do not keep it%s%s",
                                          *error->key ? ", as at " : "", error->key));
    }
    return false;
}

static bool write_schema(const trial *self, const catalog *model, const char *path)
{
    buffer text = {.memory = self->import->scratch};
    drafts output = {.task = self->import->task};

    ddl_print(&self->import->schema, model, &text);
    return drafts_finish(&output, drafts_write(&output, path, buffer_string(&text)));
}

static bool load_drafts(trial *self, const char *path)
{
    string_list files = {0};
    tenon_jit *jit = NULL;
    tenon_db *db = NULL;
    tenon_connection *conn;

    LIST_EACH (table, self->import->schema.relations)
        if (table->rows && !table->part.left_out)
            LIST_PUSH(self->import->scratch, files,
                      import_draft(self->import, table->name, ".csv"));
    bool loaded = tenon_jit_open(&path, 1, NULL, &jit, &self->error, NULL) == TENON_OK &&
                  tenon_open(tenon_jit_program(jit), NULL, &db, &self->error) == TENON_OK;
    if (loaded && tenon_connect(db, &conn) != TENON_OK) {
        loaded = false;
        jit_out_of_memory(&self->error);
    } else if (loaded) {
        loaded = tenon_jit_load_csv(jit, conn, files.items, files.count, NULL, NULL) == TENON_OK;
        self->error = *tenon_last_error(conn);
    }
    tenon_close(db);
    tenon_jit_close(jit);
    return loaded;
}

static void run_attempt(void *context)
{
    trial *self = context;
    diagnostics found = {.memory = self->import->scratch};
    catalog *model = ddl_build(&self->import->schema, self->import->scratch);
    const char *path = import_draft(self->import, "schema", ".lua");

    if (!catalog_validate(model, &found) ||
        !compiler_prepare(model, "schema", DETECT_COLUMN, &found))
        blame_mistakes(self, &found);
    else if (!write_schema(self, model, path))
        self->result = TRIAL_BROKEN;
    else if (load_drafts(self, path))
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

typedef LIST(ddl_part *) part_list;

static part_list list_suspects(const importer *import)
{
    part_list suspects = {0};

    LIST_EACH (relation, import->schema.relations) {
        if (relation->part.left_out) continue;
        if (relation->query.text) LIST_PUSH(import->memory, suspects, &relation->part);
        LIST_EACH (item, relation->items)
            if (item->kind == DDL_CHECK && !item->part.left_out)
                LIST_PUSH(import->memory, suspects, &item->part);
    }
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

        LIST_EACH (part, suspects) part->left_out = part_at >= middle;
        if (attempt(self) == TRIAL_UNEXPLAINED) {
            high = middle;
            error = self->error;
        } else {
            low = middle + 1;
        }
    }
    self->searching = false;
    LIST_EACH (part, suspects) part->left_out = false;
    if (high == 0)
        return io_fail(self->import->task, error.status, "the imported tables do not load: %s",
                       error.message);
    return blame(self, suspects.items[high - 1], error.message);
}

bool import_draft_schema(importer *self)
{
    trial current = {.import = self};

    for (;;) {
        verdict result = attempt(&current);

        if (result == TRIAL_PASSED || result == TRIAL_BROKEN) return result == TRIAL_PASSED;
        if (result == TRIAL_UNEXPLAINED && !search(&current)) return false;
    }
}
