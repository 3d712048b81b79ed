/* Everything is drafted in a hidden folder, so that a failure leaves the user's files alone. */
#include "jit/io/dump/importer.h"

#include "jit/io/base/paths.h"
#include "jit/io/csv/identities.h"
#include "jit/io/csv/restore.h"

#include <assert.h>
#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void import_in_scratch(importer *self, void (*work)(void *context), void *context)
{
    assert(!self->outer_scratch);
    self->outer_scratch = self->scratch;
    self->scratch = arena_create();
    if (!self->scratch || !arena_guard(self->scratch, work, context)) arena_run_out(self->memory);
    arena_destroy(self->scratch);
    self->scratch = self->outer_scratch;
    self->outer_scratch = NULL;
}

const char *import_draft(const importer *self, const char *name, const char *extension)
{
    return arena_format(self->memory, "%s/%s%s", self->drafts, path_stem(self->memory, name),
                        extension);
}

/* ---- Notes ---- */

PRINTF_LIKE(3, 0)
static void add_note(importer *self, dump_note note, const char *format, va_list arguments)
{
    char *text = arena_vformat(self->memory, format, arguments);

    for (char *at = text; *at; at++)
        if ((unsigned char)*at < ' ') *at = ' ';
    note.text = text;
    LIST_PUSH(self->memory, self->notes, note);
}

void import_remark(importer *self, size_t line, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    add_note(self, (dump_note){.line = line}, format, arguments);
    va_end(arguments);
}

void import_remark_loss(importer *self, size_t line, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    add_note(self, (dump_note){.line = line, .is_loss = true}, format, arguments);
    va_end(arguments);
}

/* Notes on one line stay in the order of their text. */
static int compare_notes(const void *left, const void *right)
{
    const dump_note *a = left, *b = right;

    return a->line != b->line ? (a->line > b->line) - (a->line < b->line)
                              : strcmp(a->text, b->text);
}

/* Returns whether any of them is an error. */
static bool report_notes(const importer *self)
{
    bool any_error = false;

    if (self->notes.count)
        qsort(self->notes.items, self->notes.count, sizeof(dump_note), compare_notes);
    LIST_EACH (note, self->notes) {
        bool is_error = note.is_loss && !self->request->allows_loss;

        io_say(self->task, "%s:%zu: %s: %s\n", self->request->path, note.line,
               is_error ? "error" : "warning", note.text);
        any_error |= is_error;
    }
    if (self->task->report_is_lost) arena_run_out(self->memory);
    return any_error;
}

/* ---- The steps ---- */

static void adopt_file(const importer *self, drafts *output, const char *name,
                       const char *extension)
{
    const char *hidden = import_draft(self, name, extension);

    drafts_adopt(output, hidden, path_join(self->memory, self->request->folder, basename(hidden)));
}

static bool install(importer *self)
{
    import_totals *totals = self->totals;
    drafts output = {.task = self->task};
    buffer identities = {.memory = self->memory};

    LIST_EACH (part, self->parts) {
        if (part->left_out) continue;
        totals->views += part->kind == PART_PLAIN_VIEW || part->kind == PART_STORED_VIEW;
        if (part->refreshing) adopt_file(self, &output, part->owner->name, ".csv");
        if (part->kind != PART_TABLE) continue;
        totals->tables++;
        totals->rows += part->owner->rows;
        adopt_file(self, &output, part->owner->name, ".csv");
    }
    import_list_positions(self, &identities);
    totals->warnings = self->notes.count;
    if (totals->tables == 0)
        return io_fail(self->task, TENON_UNDEFINED_TABLE,
                       "\"%s\" creates no table that can be imported", self->request->path);
    adopt_file(self, &output, "schema", ".lua");
    return drafts_finish(&output,
                         identities_draft(&output, self->request->folder, &identities) &&
                             restore_draft_mark(&output, self->request->folder, self->model));
}

static void remove_folder(const char *path)
{
    DIR *folder = opendir(path);

    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        unlinkat(dirfd(folder), entry->d_name, 0);
    if (folder) closedir(folder);
    rmdir(path);
}

static bool make_drafts_folder(importer *self)
{
    char *hidden = arena_format(self->memory, "%s/.import-XXXXXX", self->request->folder);

    path_make_folders(self->memory, hidden);
    self->drafts = mkdtemp(hidden);
    return self->drafts || io_cannot(self->task, "write in", self->request->folder);
}

static bool name_files(importer *self)
{
    LIST_EACH (object, self->remaining)
        if (object->table && !import_object_part(self, object)->left_out &&
            !import_name_file(self, object))
            return false;
    return true;
}

static void finish(void *context)
{
    importer *self = context;

    if (!import_stop_engine(self)) return;
    import_settle(self);
    bool drafted = name_files(self) && import_draft_schema(self);

    if (report_notes(self))
        io_fail(self->task, TENON_FEATURE_NOT_SUPPORTED,
                "the import would lose data, so nothing was written; to go on without that data, "
                "give --allow-data-loss");
    else if (drafted)
        install(self);
}

static void import(void *context)
{
    importer *self = context;

    self->memory = self->task->memory;
    self->model = ARENA_MAKE(self->memory, catalog, .memory = self->memory);
    if (make_drafts_folder(self) && import_read_dump(self)) import_in_scratch(self, finish, self);
}

static void clean_up(void *context)
{
    importer *self = context;

    arena_destroy(self->scratch);
    arena_destroy(self->outer_scratch);
    if (self->input) text_input_close(self->input);
    if (self->out) fclose(self->out);
    tenon_jit_result_free(self->computed);
    tenon_close(self->db);
    tenon_jit_close(self->jit);
    if (self->drafts) remove_folder(self->drafts);
}

bool import_dump(io_task *task, const import_request *request, import_totals *totals)
{
    return io_task_run(task, import, clean_up, &(importer){task, request, .totals = totals});
}
