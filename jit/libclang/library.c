/* Loading libclang, and bringing its strings, cursors and places into the arena. */
#include "jit/libclang/reader.h"

#include "jit_settings.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static libclang functions;
static char load_failure[400];

static void *find_function(void *library, const char *name)
{
    void *address = dlsym(library, name);

    if (!address) snprintf(load_failure, sizeof load_failure, JIT_LIBCLANG " has no %s", name);
    return address;
}

static void load_once(void)
{
    void *library = dlopen(JIT_LIBCLANG, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);

    if (!library) {
        snprintf(load_failure, sizeof load_failure, "%s", dlerror());
        return;
    }
#define LIBCLANG_FIND(name) functions.name = find_function(library, "clang_" #name);
    LIBCLANG_FUNCTIONS(LIBCLANG_FIND)
}

const libclang *libclang_load(const char **complaint)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, load_once);
    *complaint = load_failure;
    return *load_failure ? NULL : &functions;
}

const char *reader_string(const c_reader *reader, CXString text)
{
    const char *bytes = reader->clang->getCString(text);
    const char *copy = arena_format(reader->memory, "%s", bytes ? bytes : "");

    reader->clang->disposeString(text);
    return copy;
}

typedef struct gathering {
    c_cursors cursors;
    enum CXChildVisitResult next;
} gathering;

static enum CXChildVisitResult gather(CXCursor cursor, CXCursor parent, CXClientData context)
{
    gathering *so_far = context;

    (void)parent;
    if (so_far->cursors.items) so_far->cursors.items[so_far->cursors.count] = cursor;
    so_far->cursors.count++;
    return so_far->next;
}

/* It counts first, because the arena must not leave through libclang's frames. */
c_cursors reader_children(const c_reader *reader, CXCursor parent, bool recursively)
{
    gathering so_far = {.next = recursively ? CXChildVisit_Recurse : CXChildVisit_Continue};

    reader->clang->visitChildren(parent, gather, &so_far);
    size_t count = so_far.cursors.count;
    so_far.cursors = (c_cursors){ARENA_ARRAY(reader->memory, CXCursor, count), 0, count};
    reader->clang->visitChildren(parent, gather, &so_far);
    return so_far.cursors;
}

/* libclang compares inodes, and so takes all files that have none for the same. */
bool reader_same_file(const c_reader *reader, CXFile a, CXFile b)
{
    if (!reader->clang->File_isEqual(a, b)) return false;
    const char *name = reader_string(reader, reader->clang->getFileName(a));

    return access(name, F_OK) == 0 ||
           strcmp(name, reader_string(reader, reader->clang->getFileName(b))) == 0;
}

c_file *reader_file(c_reader *reader, CXFile handle)
{
    LIST_EACH (file, reader->files)
        if (reader_same_file(reader, file->handle, handle)) return file;

    const char *path = reader_string(reader, reader->clang->getFileName(handle));
    size_t size = 0;
    const char *text = reader->clang->getFileContents(reader->parsed, handle, &size);
    source_file source = {path + (strncmp(path, "./", 2) == 0 ? 2 : 0),
                          arena_string(reader->memory, text ? text : "", size), size};
    c_file *file = ARENA_NEW(reader->memory, c_file);

    file->handle = handle;
    file->source = arena_copy(reader->memory, &source, sizeof source);
    LIST_PUSH(reader->memory, reader->files, file);
    return file;
}

static const c_file *locate(c_reader *reader, CXSourceLocation location, unsigned *offset)
{
    CXFile handle;

    reader->clang->getFileLocation(location, &handle, NULL, NULL, offset);
    return handle ? reader_file(reader, handle) : NULL;
}

position reader_position(c_reader *reader, CXSourceLocation location)
{
    unsigned offset;
    const c_file *file = locate(reader, location, &offset);

    if (!file) return reader->model->c.files.items[0].path.at;
    return file->literal ? file->literal->start : (position){file->source, offset};
}

diagnostic *reader_error(c_reader *reader, CXSourceLocation location, const char *sqlstate,
                         const char *message)
{
    unsigned offset;
    const c_file *file = locate(reader, location, &offset);

    if (file && file->literal)
        return diagnose_sql(reader->found, file->literal, offset, sqlstate, "%s", message);
    return diagnose(reader->found, reader_position(reader, location), sqlstate, "%s", message);
}
