/* What the files of the program that reads C share. It frees nothing, as it ends with its reply. */
#ifndef JIT_LIBCLANG_READER_READER_H
#define JIT_LIBCLANG_READER_READER_H

#include "jit/libclang/exchange.h"

#include <clang-c/Index.h>

typedef LIST(CXCursor) c_cursors;

typedef struct c_file {
    CXFile handle;
    const source_file *source;
    bool copied;
} c_file;

typedef struct c_reader {
    arena *memory;
    c_reply reply;
    CXTranslationUnit parsed;
    c_cursors top; /* declarations and directives, those of the system's headers too */
    CXFile tenon_header;
    LIST(c_file *) roots, files; /* those that the DSL names; those and all others met so far */
} c_reader;

/* ---- cursors.c ---- */

const char *reader_string(const c_reader *reader, CXString text);
c_cursors reader_children(const c_reader *reader, CXCursor parent, bool recursively);
bool reader_same_file(const c_reader *reader, CXFile a, CXFile b);
c_file *reader_file(c_reader *reader, CXFile handle);
position reader_position(c_reader *reader, CXSourceLocation location);
void reader_error(c_reader *reader, CXSourceLocation location, const char *sqlstate,
                  const char *message);

/* ---- The steps, in order ---- */

/* False if libclang gave up. Mistakes in the C are in the reply. */
bool reader_parse(c_reader *reader, const c_request *request);
void reader_list_declarations(c_reader *reader);
void reader_join_text(c_reader *reader);

#endif
