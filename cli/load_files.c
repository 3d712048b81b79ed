#include "cli/load_files.h"

#include "cli/base/system.h"
#include "cli/load_header.h"
#include "cli/table_file.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const char extension[] = ".csv";

typedef struct finder {
    load_files *files;
    arena *memory;
    const catalog *model;
    const csv_options *options;
} finder;

bool load_complain(const char *path, csv_place place, const char *format, ...)
{
    FILE *out = cli_errors();
    va_list arguments;

    fprintf(out, "%s:%zu:%zu: error: ", path, place.line, place.column);
    va_start(arguments, format);
    vfprintf(out, format, arguments);
    va_end(arguments);
    fputc('\n', out);
    return false;
}

bool load_suggest(arena *memory, const char *name, const string_list *known)
{
    diagnostics found = {.memory = memory};
    diagnostic mistake = {0};

    diagnostic_suggest(&found, &mistake, name, known);
    if (mistake.hint) fprintf(cli_errors(), "hint: %s\n", mistake.hint);
    return false;
}

static bool is_csv_name(const char *name)
{
    const char *dot = strrchr(name, '.');

    return dot && strcasecmp(dot, extension) == 0;
}

static const catalog_table *table_named(const finder *self, const char *path, const char *name)
{
    string_list known = {0};

    if (catalog_find_view(self->model, name)) {
        cli_complain("cannot load \"%s\": \"%s\" is a view", path, name);
        return NULL;
    }
    LIST_EACH (table, self->model->tables) LIST_PUSH(self->memory, known, table->name.text);
    size_t match = load_match_name(&known, name);
    if (match < known.count) return self->model->tables.items[match];
    cli_complain("cannot load \"%s\": there is no table \"%s\"", path, name);
    load_suggest(self->memory, name, &known);
    return NULL;
}

static const catalog_table *find_table(const finder *self, const char *path)
{
    const char *name = basename(path);

    if (!is_csv_name(name)) {
        cli_complain("cannot load \"%s\": it is not named TABLE.csv", path);
        return NULL;
    }
    name = arena_string(self->memory, name, strlen(name) - (sizeof extension - 1));

    const catalog_table *owner = table_file_owner(self->memory, self->model, name);
    return owner ? owner : table_named(self, path, name);
}

/* A load may read its files twice, so a pipe will not do. */
static bool add_file(const finder *self, const char *path)
{
    load_file file = {.path = path};
    struct stat about;

    if (stat(path, &about) != 0)
        return cli_complain("cannot load \"%s\": %s", path, strerror(errno));
    if (!S_ISREG(about.st_mode))
        return cli_complain("cannot load \"%s\": it is not a regular file", path);
    file.target.table = find_table(self, path);
    if (!file.target.table) return false;

    bool named = load_header_read(self->memory, self->options, &file);
    file.size = (uint64_t)about.st_size;
    LIST_PUSH(self->memory, *self->files, file);
    return named;
}

static int is_visible_csv(const struct dirent *entry)
{
    return entry->d_name[0] != '.' && is_csv_name(entry->d_name);
}

static bool add_path(const finder *self, const char *path)
{
    struct dirent **entries;
    int count = scandir(path, &entries, is_visible_csv, alphasort);
    bool added = true;

    if (count < 0 && errno == ENOTDIR) return add_file(self, path);
    if (count < 0) return cli_complain("cannot load \"%s\": %s", path, strerror(errno));
    for (int i = 0; i < count; i++) {
        added &= add_file(self, cli_join_path(self->memory, path, entries[i]->d_name));
        free(entries[i]);
    }
    free(entries);
    return count ? added : cli_complain("cannot load \"%s\": it holds no .csv file", path);
}

bool load_files_find(load_files *files, arena *memory, const catalog *model,
                     const string_list *paths, const csv_options *options)
{
    finder self = {files, memory, model, options};
    bool found = true;

    LIST_EACH (path, *paths) found &= add_path(&self, path);
    return found;
}
