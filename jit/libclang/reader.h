/* What the files that read C share. libclang brings all of LLVM, so it is loaded on first use. */
#ifndef JIT_LIBCLANG_READER_H
#define JIT_LIBCLANG_READER_H

#include "catalog/catalog.h"

#include <clang-c/Index.h>

/* clang-format off */
#define LIBCLANG_FUNCTIONS(X) \
    X(createIndex) X(disposeIndex) X(toggleCrashRecovery) X(parseTranslationUnit2) \
    X(disposeTranslationUnit) X(getTranslationUnitCursor) X(visitChildren) X(getCString) \
    X(disposeString) X(getNumDiagnostics) X(getDiagnostic) X(disposeDiagnostic) \
    X(getDiagnosticSeverity) X(getDiagnosticSpelling) X(getDiagnosticLocation) X(getFile) \
    X(getFileName) X(getFileContents) X(File_isEqual) X(getFileLocation) X(getLocationForOffset) \
    X(Location_isInSystemHeader) X(getIncludedFile) X(isFileMultipleIncludeGuarded) \
    X(getCursorSpelling) X(getCursorLocation) X(getCursorExtent) X(getRangeStart) X(getRangeEnd) \
    X(getCursorLinkage) X(getCursorTLSKind) X(isCursorDefinition) \
    X(Cursor_isFunctionInlined) X(Cursor_isVariadic) X(Cursor_getNumArguments) \
    X(Cursor_getArgument) X(Cursor_hasVarDeclGlobalStorage) X(Cursor_hasVarDeclExternalStorage) \
    X(getCursorType) X(getCursorResultType) X(getCanonicalType) X(getTypeSpelling) \
    X(getTypeDeclaration) X(getEnumDeclIntegerType) X(getPointeeType) X(isConstQualifiedType) \
    X(Type_getSizeOf) X(getArrayElementType)
/* clang-format on */

typedef struct libclang {
#define LIBCLANG_MEMBER(name) __typeof__(clang_##name) *(name);
    LIBCLANG_FUNCTIONS(LIBCLANG_MEMBER)
} libclang;

typedef LIST(CXCursor) c_cursors;

typedef struct c_file {
    CXFile handle;
    const source_file *source;
    const sql_text *literal; /* if a DSL file spells it out */
    bool copied;
} c_file;

typedef struct c_reader {
    const libclang *clang;
    arena *memory;
    diagnostics *found;
    catalog *model;
    CXIndex index;
    CXTranslationUnit parsed;
    c_cursors top; /* declarations and directives, those of the system's headers too */
    CXFile tenon_header;
    LIST(c_file *) roots, files; /* those that the DSL names; those and all others met so far */
} c_reader;

/* ---- library.c ---- */

/* NULL, with the cause in `*complaint`, if it cannot be loaded. Any thread. */
const libclang *libclang_load(const char **complaint);

const char *reader_string(const c_reader *reader, CXString text); /* disposes of `text` */
c_cursors reader_children(const c_reader *reader, CXCursor parent, bool recursively);
bool reader_same_file(const c_reader *reader, CXFile a, CXFile b);
c_file *reader_file(c_reader *reader, CXFile handle);
position reader_position(c_reader *reader, CXSourceLocation location);
diagnostic *reader_error(c_reader *reader, CXSourceLocation location, const char *sqlstate,
                         const char *message);

/* ---- declarations.c and text.c fill in the model ---- */

void reader_list_declarations(c_reader *reader);
void reader_join_text(c_reader *reader);

#endif
