/* Parses all of a schema's C as one translation unit, after the headers that generated code has. */
#include "jit/libclang/reader/reader.h"

#include <string.h>

#define MAIN_FILE "<functions>" /* it is not on disk */
#define TENON_HEADER EXCHANGE_OWN_FOLDER "/tenon.h"

static const char *const flags[] = {
    "-xc",
    "-std=c11",
    "-D_GNU_SOURCE=",
    "-isystem",
    EXCHANGE_OWN_FOLDER,
    "-Xclang",
    "-disable-pragma-debug-crash",
    "-Werror=implicit-function-declaration",
    "-Werror=implicit-int",
    "-Werror=int-conversion",
    "-Werror=return-type",
};

static struct CXUnsavedFile unsaved(const char *path, const char *text)
{
    return (struct CXUnsavedFile){path, text, strlen(text)};
}

static bool parse(c_reader *reader, const c_request *request)
{
    LIST(struct CXUnsavedFile) files = {0};
    buffer main_text = {.memory = reader->memory};

    buffer_printf(&main_text, "#include <tenon.h>\n#include <string.h>\n");
    LIST_EACH (root, request->roots) {
        buffer_printf(&main_text, "#include \"%s\"\n", root->path);
        LIST_PUSH(reader->memory, files, unsaved(root->path, root->text));
    }
    LIST_PUSH(reader->memory, files, unsaved(MAIN_FILE, buffer_string(&main_text)));
    LIST_PUSH(
        reader->memory, files,
        unsaved(TENON_HEADER, arena_format(reader->memory, "#pragma once\n%s", request->header)));
    return clang_parseTranslationUnit2(clang_createIndex(0, 0), MAIN_FILE, flags, COUNT_OF(flags),
                                       files.items, (unsigned)files.count,
                                       CXTranslationUnit_DetailedPreprocessingRecord,
                                       &reader->parsed) == CXError_Success;
}

static void report_errors(c_reader *reader)
{
    for (unsigned i = 0; i < clang_getNumDiagnostics(reader->parsed); i++) {
        CXDiagnostic mistake = clang_getDiagnostic(reader->parsed, i);

        if (clang_getDiagnosticSeverity(mistake) >= CXDiagnostic_Error)
            reader_error(reader, clang_getDiagnosticLocation(mistake), "42601",
                         reader_string(reader, clang_getDiagnosticSpelling(mistake)));
    }
}

bool reader_parse(c_reader *reader, const c_request *request)
{
    if (!parse(reader, request)) return false;
    reader->tenon_header = clang_getFile(reader->parsed, TENON_HEADER);
    LIST_EACH (source, request->roots) {
        c_file *root = ARENA_MAKE(reader->memory, c_file,
                                  clang_getFile(reader->parsed, source->path), source, false);

        LIST_PUSH(reader->memory, reader->roots, root);
        LIST_PUSH(reader->memory, reader->files, root);
    }
    report_errors(reader);
    reader->top = reader_children(reader, clang_getTranslationUnitCursor(reader->parsed), false);
    return true;
}
