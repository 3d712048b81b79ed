/* Bringing libclang's strings, cursors and places into the arena. */
#include "jit/libclang/reader/reader.h"

#include <string.h>
#include <unistd.h>

const char *reader_string(const c_reader *reader, CXString text)
{
    const char *bytes = clang_getCString(text);
    const char *copy = arena_format(reader->memory, "%s", bytes ? bytes : "");

    clang_disposeString(text);
    return copy;
}

typedef struct gathering {
    arena *memory;
    c_cursors cursors;
    enum CXChildVisitResult next;
} gathering;

static enum CXChildVisitResult gather(CXCursor cursor, CXCursor parent, CXClientData context)
{
    gathering *so_far = context;

    (void)parent;
    LIST_PUSH(so_far->memory, so_far->cursors, cursor);
    return so_far->next;
}

c_cursors reader_children(const c_reader *reader, CXCursor parent, bool recursively)
{
    gathering so_far = {reader->memory,
                        .next = recursively ? CXChildVisit_Recurse : CXChildVisit_Continue};

    clang_visitChildren(parent, gather, &so_far);
    return so_far.cursors;
}

/* libclang compares inodes, and so takes all files that have none for the same. */
bool reader_same_file(const c_reader *reader, CXFile a, CXFile b)
{
    if (!clang_File_isEqual(a, b)) return false;
    const char *name = reader_string(reader, clang_getFileName(a));

    return access(name, F_OK) == 0 ||
           strcmp(name, reader_string(reader, clang_getFileName(b))) == 0;
}

c_file *reader_file(c_reader *reader, CXFile handle)
{
    LIST_EACH (file, reader->files)
        if (reader_same_file(reader, file->handle, handle)) return file;

    const char *path = reader_string(reader, clang_getFileName(handle));
    size_t size = 0;
    const char *text = clang_getFileContents(reader->parsed, handle, &size);
    source_file source = {path + (strncmp(path, "./", 2) == 0 ? 2 : 0),
                          arena_string(reader->memory, text ? text : "", size), size};
    c_file *file = ARENA_MAKE(reader->memory, c_file, .handle = handle);

    file->source = arena_copy(reader->memory, &source, sizeof source);
    LIST_PUSH(reader->memory, reader->files, file);
    return file;
}

position reader_position(c_reader *reader, CXSourceLocation location)
{
    CXFile handle;
    unsigned offset;

    clang_getFileLocation(location, &handle, NULL, NULL, &offset);
    return handle ? (position){reader_file(reader, handle)->source, offset} : (position){0};
}

void reader_error(c_reader *reader, CXSourceLocation location, const char *sqlstate,
                  const char *message)
{
    diagnose(&reader->reply.found, reader_position(reader, location), sqlstate, "%s", message);
}
