/* Parses all of a schema's C as one translation unit, after the headers that generated code has. */
#include "jit/functions.h"

#include "catalog/source.h"
#include "jit/libclang/reader.h"
#include "jit/prelude.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* Neither is on disk. */
#define MAIN_FILE "<functions>"
#define OWN_FOLDER "/<tenon>"

static const char *const flags[] = {
    "-xc",
    "-std=c11",
    "-D_GNU_SOURCE=",
    "-isystem",
    OWN_FOLDER,
    "-Xclang",
    "-disable-pragma-debug-crash",
    "-Werror=implicit-function-declaration",
    "-Werror=implicit-int",
    "-Werror=int-conversion",
    "-Werror=return-type",
};

/* ---- The files that the DSL names ---- */

static const source_file *read_root(c_reader *reader, const catalog_c_file *declared)
{
    const char *path = declared->path.text;
    struct stat about;

    if (!path) {
        source_file spelt = {arena_format(reader->memory, OWN_FOLDER "/%zu.c", reader->roots.count),
                             declared->source.text, declared->source.size};
        return arena_copy(reader->memory, &spelt, sizeof spelt);
    }
    if (strpbrk(path, "\"\n\r")) {
        diagnose(reader->found, declared->path.at, "58030",
                 "C cannot include a file whose path has a quote or a line break");
        return NULL;
    }
    if (stat(path, &about) == 0 && !S_ISREG(about.st_mode)) {
        diagnose(reader->found, declared->path.at, "58030", "\"%s\" is not a file", path);
        return NULL;
    }
    return source_read(reader->memory, path, declared->path.at, reader->found);
}

static bool is_new(arena *memory, string_list *seen, const char *path)
{
    char real[PATH_MAX];
    const char *identity = realpath(path, real) ? real : path;

    LIST_EACH (earlier, *seen)
        if (strcmp(earlier, identity) == 0) return false;
    LIST_PUSH(memory, *seen, arena_format(memory, "%s", identity));
    return true;
}

static void read_roots(c_reader *reader)
{
    string_list seen = {0};

    for (size_t i = 0; i < reader->model->c.files.count; i++) {
        const catalog_c_file *declared = &reader->model->c.files.items[i];

        if (declared->path.text && !is_new(reader->memory, &seen, declared->path.text)) continue;
        c_file root = {.source = read_root(reader, declared),
                       .literal = declared->source.text ? &declared->source : NULL};
        if (root.source)
            LIST_PUSH(reader->memory, reader->roots,
                      arena_copy(reader->memory, &root, sizeof root));
    }
}

/* ---- Parsing ---- */

static struct CXUnsavedFile unsaved(const char *path, const char *text)
{
    return (struct CXUnsavedFile){path, text, strlen(text)};
}

static bool parse(c_reader *reader)
{
    const libclang *clang = reader->clang;
    LIST(struct CXUnsavedFile) files = {0};
    buffer main_text = {.memory = reader->memory};

    buffer_printf(&main_text, "#include <tenon.h>\n#include <string.h>\n");
    LIST_EACH (root, reader->roots) {
        buffer_printf(&main_text, "#include \"%s\"\n", root->source->path);
        LIST_PUSH(reader->memory, files, unsaved(root->source->path, root->source->text));
    }
    LIST_PUSH(reader->memory, files, unsaved(MAIN_FILE, buffer_string(&main_text)));
    LIST_PUSH(reader->memory, files,
              unsaved(OWN_FOLDER "/tenon.h",
                      arena_format(reader->memory, "#pragma once\n%s", jit_clang_prelude)));

    reader->index = clang->createIndex(0, 0);
    clang->toggleCrashRecovery(0); /* gives the host its signal handlers back */
    if (clang->parseTranslationUnit2(
            reader->index, MAIN_FILE, flags, sizeof flags / sizeof *flags, files.items,
            (unsigned)files.count, CXTranslationUnit_DetailedPreprocessingRecord, &reader->parsed))
        return false;

    reader->tenon_header = clang->getFile(reader->parsed, OWN_FOLDER "/tenon.h");
    LIST_EACH (root, reader->roots) {
        root->handle = clang->getFile(reader->parsed, root->source->path);
        LIST_PUSH(reader->memory, reader->files, root);
    }
    return true;
}

static void report_errors(c_reader *reader)
{
    const libclang *clang = reader->clang;

    for (unsigned i = 0; i < clang->getNumDiagnostics(reader->parsed); i++) {
        CXDiagnostic mistake = clang->getDiagnostic(reader->parsed, i);

        if (clang->getDiagnosticSeverity(mistake) >= CXDiagnostic_Error)
            reader_error(reader, clang->getDiagnosticLocation(mistake), "42601",
                         reader_string(reader, clang->getDiagnosticSpelling(mistake)));
        clang->disposeDiagnostic(mistake);
    }
}

static void read_all(void *context)
{
    c_reader *reader = context;
    size_t errors = reader->found->error_count;
    position at = reader->model->c.files.items[0].path.at;
    const char *complaint;

    read_roots(reader);
    if (reader->found->error_count > errors) return;
    if (!(reader->clang = libclang_load(&complaint)))
        diagnose(reader->found, at, "55000", "reading C needs libclang: %s", complaint);
    else if (!parse(reader))
        diagnose(reader->found, at, "XX000", "libclang could not read this C");
    else
        report_errors(reader);
    if (reader->found->error_count > errors) return;

    reader->top =
        reader_children(reader, reader->clang->getTranslationUnitCursor(reader->parsed), false);
    reader_list_declarations(reader);
    reader_join_text(reader);
}

bool jit_read_functions(catalog *model, diagnostics *found)
{
    c_reader reader = {.memory = model->memory, .found = found, .model = model};
    size_t errors = found->error_count;

    if (model->c.files.count == 0) return true;
    bool finished = arena_guard(reader.memory, read_all, &reader);
    if (reader.parsed) reader.clang->disposeTranslationUnit(reader.parsed);
    if (reader.index) reader.clang->disposeIndex(reader.index);
    return finished && found->error_count == errors;
}
