#include "jit/io/csv/load.h"

#include "jit/io/base/paths.h"
#include "jit/io/csv/restore.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const char extension[] = ".csv";

static bool refuse(load_finder *self, tenon_status status, const char *path, const char *why)
{
    return io_fail(self->task, status, "cannot load \"%s\": %s", path, why);
}

static bool find_table(load_finder *self, load_file *file)
{
    arena *memory = self->task->memory;
    const char *name = basename(file->path);
    string_list known = {0};

    if (strcasecmp(path_extension(name), extension) != 0)
        return refuse(self, TENON_UNDEFINED_TABLE, file->path, "it is not named TABLE.csv");
    name = arena_string(memory, name, strlen(name) - (sizeof extension - 1));
    LIST_EACH (table, self->model->tables) {
        file->target.table = table;
        if (strcmp(strchr(name, '%') ? path_stem(memory, table->name.text) : table->name.text,
                   name) == 0)
            return true;
    }
    if (catalog_find_view(self->model, name))
        return refuse(self, TENON_WRONG_OBJECT_TYPE, file->path,
                      arena_format(memory, "\"%s\" is a view", name));

    LIST_EACH (table, self->model->tables) LIST_PUSH(memory, known, table->name.text);
    size_t match = load_match_name(&known, name);
    if (match < known.count) return (file->target.table = self->model->tables.items[match]);
    refuse(self, TENON_UNDEFINED_TABLE, file->path,
           arena_format(memory, "there is no table \"%s\"", name));
    return load_suggest(self->task, name, &known);
}

/* Looking for the mark may read the whole folder, so files that share one look only once. */
static bool lies_in_dump(load_finder *self, const char *path)
{
    arena *memory = self->task->memory;
    size_t size = (size_t)(basename(path) - path);
    const char *folder = size ? arena_string(memory, path, size) : ".";

    if (!self->folder || strcmp(folder, self->folder) != 0)
        self->is_dump = restore_is_marked(memory, self->folder = folder);
    return self->is_dump;
}

/* A load may read its files twice, so a pipe will not do. */
static bool add_file(load_finder *self, const char *path)
{
    load_file file = {.path = path};
    struct stat about;

    if (stat(path, &about) != 0) return io_cannot(self->task, "load", path);
    if (!S_ISREG(about.st_mode))
        return refuse(self, TENON_WRONG_OBJECT_TYPE, path, "it is not a regular file");
    file.size = (uint64_t)about.st_size;
    if (!find_table(self, &file)) return false;
    if (file.target.table->is_type)
        return refuse(self, TENON_WRONG_OBJECT_TYPE, path, "it is named after a composite type");
    if (!load_header_read(self, &file)) return false;
    file.target.skips_triggers = lies_in_dump(self, path);
    if (self->files.count && self->files.items->target.skips_triggers != file.target.skips_triggers)
        return refuse(self, TENON_FEATURE_NOT_SUPPORTED, path,
                      "a dump fires no triggers, so it must be loaded apart from other files");
    LIST_PUSH(self->task->memory, self->files, file);
    return true;
}

static int is_visible_csv(const struct dirent *entry)
{
    return entry->d_name[0] != '.' && strcasecmp(path_extension(entry->d_name), extension) == 0;
}

bool load_files_add(load_finder *self, const char *path)
{
    int count = self->entry_count = scandir(path, &self->entries, is_visible_csv, alphasort);
    bool added = true;

    if (count < 0)
        added = errno == ENOTDIR ? add_file(self, path) : io_cannot(self->task, "load", path);
    if (count == 0) added = refuse(self, TENON_UNDEFINED_FILE, path, "it holds no .csv file");
    for (int i = 0; i < count; i++)
        added &= add_file(self, path_join(self->task->memory, path, self->entries[i]->d_name));
    load_files_release(self);
    return added;
}

void load_files_release(load_finder *self)
{
    csv_reader_close(self->reader);
    while (self->entry_count > 0) free(self->entries[--self->entry_count]);
    free((void *)self->entries);
    self->reader = NULL;
    self->entries = NULL;
}
