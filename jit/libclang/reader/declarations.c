/* What the C declares: its functions with their SQL types, its names, and whether it has state. */
#include "jit/libclang/reader/reader.h"

#include <limits.h>
#include <string.h>

/* ---- Types ---- */

/* The narrowest SQL integer that holds it; for 64 bits without a sign, there is only bigint. */
static catalog_c_type integer_type(CXType type, const char *spelling, bool is_unsigned)
{
    int bits = (int)clang_Type_getSizeOf(type) * CHAR_BIT, needed = bits + is_unsigned;
    type_kind kind = needed <= 16 ? TYPE_SMALLINT : needed <= 32 ? TYPE_INTEGER : TYPE_BIGINT;

    return (catalog_c_type){{.kind = kind}, spelling, bits, is_unsigned, false};
}

/* A pointer, or a parameter that is written as an array; there the qualifier is the array's. */
static bool is_string(CXType type)
{
    bool is_array = type.kind == CXType_IncompleteArray;
    CXType target = is_array ? clang_getArrayElementType(type) : clang_getPointeeType(type);

    return (target.kind == CXType_Char_S || target.kind == CXType_Char_U) &&
           clang_isConstQualifiedType(is_array ? type : target);
}

static bool is_text(const c_reader *reader, CXType record)
{
    CXCursor declaration = clang_getTypeDeclaration(record);

    return !strcmp(reader_string(reader, clang_getCursorSpelling(declaration)), "tenon_text");
}

/* Without a spelling if SQL has no such type. */
static catalog_c_type convert_type(const c_reader *reader, CXType written)
{
    static const char *const integers[] = {
        [CXType_Char_U] = "char",
        [CXType_UChar] = "unsigned char",
        [CXType_UShort] = "unsigned short",
        [CXType_UInt] = "unsigned",
        [CXType_ULong] = "unsigned long",
        [CXType_ULongLong] = "unsigned long long",
        [CXType_Char_S] = "char",
        [CXType_SChar] = "signed char",
        [CXType_Short] = "short",
        [CXType_Int] = "int",
        [CXType_Long] = "long",
        [CXType_LongLong] = "long long",
    };
    CXType type = clang_getCanonicalType(written);

    if (type.kind <= CXType_LongLong && integers[type.kind])
        return integer_type(type, integers[type.kind], type.kind < CXType_Char_S);
    if (type.kind == CXType_Enum)
        return convert_type(reader, clang_getEnumDeclIntegerType(clang_getTypeDeclaration(type)));
    if (type.kind == CXType_Bool)
        return (catalog_c_type){{.kind = TYPE_BOOLEAN}, .spelling = "_Bool"};
    if (type.kind == CXType_Float)
        return (catalog_c_type){{.kind = TYPE_REAL}, .spelling = "float"};
    if (type.kind == CXType_Double)
        return (catalog_c_type){{.kind = TYPE_DOUBLE}, .spelling = "double"};
    if (type.kind == CXType_Record && is_text(reader, type))
        return (catalog_c_type){{.kind = TYPE_TEXT}, .spelling = "tenon_text"};
    if (is_string(type))
        return (catalog_c_type){{.kind = TYPE_TEXT}, "const char *", .is_string = true};
    return (catalog_c_type){0};
}

/* ---- Functions ---- */

static catalog_c_type read_type(const c_reader *reader, catalog_function *function, CXType written,
                                const char *verb)
{
    catalog_c_type type = convert_type(reader, written);

    if (!type.spelling && !function->refusal)
        function->refusal = arena_format(reader->memory, "it %s %s", verb,
                                         reader_string(reader, clang_getTypeSpelling(written)));
    return type;
}

static bool is_plain_name(const char *name)
{
    return !name[strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_")];
}

/* The JIT's linker would not run these, and so they are refused everywhere. */
static bool runs_by_itself(c_reader *reader, CXCursor attribute)
{
    CXFile handle;
    unsigned offset;

    clang_getFileLocation(clang_getCursorLocation(attribute), &handle, NULL, NULL, &offset);
    const char *word = handle ? reader_file(reader, handle)->source->text + offset : "";
    word += strspn(word, "_");
    return !strncmp(word, "constructor", strlen("constructor")) ||
           !strncmp(word, "destructor", strlen("destructor"));
}

/* A definition has the attributes of the prototypes before it. */
static void read_attributes(c_reader *reader, catalog_function *function, CXCursor cursor)
{
    c_cursors children = reader_children(reader, cursor, false);

    LIST_EACH (child, children) {
        function->is_pure |= child.kind == CXCursor_PureAttr || child.kind == CXCursor_ConstAttr;
        if (child.kind == CXCursor_UnexposedAttr && runs_by_itself(reader, child))
            reader_error(reader, clang_getCursorLocation(child), "0A000",
                         "constructors and destructors are not supported");
    }
}

static void add_function(c_reader *reader, CXCursor cursor, const char *name)
{
    catalog_function *function = ARENA_NEW(reader->memory, catalog_function);

    function->name = (catalog_name){name, reader_position(reader, clang_getCursorLocation(cursor))};
    function->is_static = clang_getCursorLinkage(cursor) == CXLinkage_Internal;
    function->is_inline = clang_Cursor_isFunctionInlined(cursor);
    if (clang_Cursor_isVariadic(cursor)) function->refusal = "it is variadic";
    if (!is_plain_name(name)) function->refusal = "its name is not letters, digits and underscores";
    function->result = read_type(reader, function, clang_getCursorResultType(cursor), "returns");
    for (int i = 0; i < clang_Cursor_getNumArguments(cursor); i++) {
        CXType type = clang_getCursorType(clang_Cursor_getArgument(cursor, (unsigned)i));

        LIST_PUSH(reader->memory, function->parameters, read_type(reader, function, type, "takes"));
    }
    read_attributes(reader, function, cursor);
    LIST_PUSH(reader->memory, reader->reply.c.functions, function);
}

/* ---- Variables and names ---- */

static void note_variable(c_reader *reader, CXCursor cursor)
{
    if (cursor.kind != CXCursor_VarDecl || clang_Cursor_hasVarDeclGlobalStorage(cursor) != 1)
        return;
    if (clang_getCursorTLSKind(cursor) != CXTLS_None)
        reader_error(reader, clang_getCursorLocation(cursor), "0A000",
                     "thread-local variables are not supported");
    if (!clang_isConstQualifiedType(clang_getCanonicalType(clang_getCursorType(cursor))))
        reader->reply.c.has_variables = true;
}

static bool defines_symbol(CXCursor cursor)
{
    if (cursor.kind != CXCursor_FunctionDecl && cursor.kind != CXCursor_VarDecl) return false;
    return clang_getCursorLinkage(cursor) == CXLinkage_External &&
           (clang_isCursorDefinition(cursor) ||
            clang_Cursor_hasVarDeclExternalStorage(cursor) == 0);
}

static void read_own_declaration(c_reader *reader, CXCursor cursor)
{
    const char *name = reader_string(reader, clang_getCursorSpelling(cursor));
    c_cursors inside = reader_children(reader, cursor, true);

    if (defines_symbol(cursor)) LIST_PUSH(reader->memory, reader->reply.c.external_names, name);
    if (cursor.kind == CXCursor_FunctionDecl && clang_isCursorDefinition(cursor))
        add_function(reader, cursor, name);
    note_variable(reader, cursor);
    LIST_EACH (inner, inside) note_variable(reader, inner);
}

/* In C, the constants and tags that a type declares inside itself have file scope too. */
static void note_names(c_reader *reader, CXCursor cursor)
{
    const char *name = reader_string(reader, clang_getCursorSpelling(cursor));

    if (*name && *name != '_' && cursor.kind != CXCursor_FieldDecl)
        LIST_PUSH(reader->memory, reader->reply.c.names, name);
    if (cursor.kind < CXCursor_StructDecl || cursor.kind > CXCursor_EnumDecl) return;

    c_cursors members = reader_children(reader, cursor, false);
    LIST_EACH (member, members) note_names(reader, member);
}

void reader_list_declarations(c_reader *reader)
{
    LIST_EACH (cursor, reader->top) {
        if (cursor.kind > CXCursor_LastDecl) continue;
        note_names(reader, cursor);
        if (!clang_Location_isInSystemHeader(clang_getCursorLocation(cursor)))
            read_own_declaration(reader, cursor);
    }
}
