/* C identifiers for users' names and for the emitter's own. */
#include "compiler/emit/c/writer.h"

#include "catalog/base/map.h"

#include <ctype.h>
#include <string.h>

enum { LONGEST_STEM = 48 };

/* In each list of words, every word has a space on both sides. */
static const char keywords[] =
    " alignas alignof and and_eq asm auto bitand bitor bool break"
    " case catch char char16_t char32_t char8_t class co_await co_return co_yield compl concept"
    " const const_cast consteval constexpr constinit continue decltype default delete do double"
    " dynamic_cast else enum explicit export extern false float for friend goto if inline int long"
    " mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected public"
    " register reinterpret_cast requires restrict return short signed sizeof static static_assert"
    " static_cast struct switch template this thread_local throw true try typedef typeid typename"
    " typeof typeof_unqual union unsigned using virtual void volatile wchar_t while xor xor_eq ";

static const char standard_names[] =
    " ATOMIC_FLAG_INIT"
    " BUFSIZ CHAR_BIT CLOCKS_PER_SEC EDOM EILSEQ EOF ERANGE EXIT_FAILURE EXIT_SUCCESS HUGE_VAL I"
    " INFINITY LC_ALL NAN NDEBUG NULL SEEK_CUR SEEK_END SEEK_SET SIGABRT SIGFPE SIGILL SIGINT"
    " SIGSEGV SIGTERM WEOF assert complex errno i386 imaginary int16_t int32_t int64_t int8_t linux"
    " math_errhandling noreturn offsetof size_t st_atime st_ctime st_mtime stderr stdin stdout"
    " tenon_decimal128 tenon_text tenon_uuid uint16_t uint32_t uint64_t uint8_t unix"
    " va_arg va_copy va_end va_start ";

/* Each of these has some of the macros X_MIN, X_MAX and X_WIDTH. */
static const char limit_stems[] =
    " CHAR DBL FILENAME FLT FOPEN INT INT16 INT32 INT64 INT8 INTMAX INTPTR LDBL LLONG LONG PTRDIFF"
    " RAND SCHAR SHRT SIG_ATOMIC SIZE TMP UCHAR UINT UINT16 UINT32 UINT64 UINT8 UINTMAX UINTPTR"
    " ULLONG ULONG USHRT WCHAR WINT ";

/* Families of macros in the headers that generated code includes. */
static const struct {
    const char *prefix, *suffix;
} macro_families[] = {{"TENON_", ""},    {"ATOMIC_", "_LOCK_FREE"}, {"INT_FAST", ""},
                      {"INT_LEAST", ""}, {"UINT_FAST", ""},         {"UINT_LEAST", ""}};

/* What generated code has in scope, or a C compiler calls behind its back. */
static const char generated_names[] =
    " alloca arguments conn defined literals main memcmp memcpy memmove memset va_list ";

static bool has_suffix(const char *name, const char *suffix)
{
    size_t size = strlen(name), suffix_size = strlen(suffix);
    return size >= suffix_size && strcmp(name + size - suffix_size, suffix) == 0;
}

static bool is_reserved(const char *name)
{
    size_t size = strlen(name);

    for (size_t i = 0; i < sizeof macro_families / sizeof *macro_families; i++)
        if (has_prefix(name, macro_families[i].prefix) &&
            has_suffix(name, macro_families[i].suffix))
            return true;
    if (has_suffix(name, "_MIN") || has_suffix(name, "_MAX") || has_suffix(name, "_WIDTH"))
        return has_word(limit_stems, name, (size_t)(strrchr(name, '_') - name));
    return has_word(keywords, name, size) || has_word(standard_names, name, size);
}

const char *c_identifier(arena *memory, const char *name)
{
    buffer result = {.memory = memory};
    if (!*name || isdigit((unsigned char)*name)) buffer_append(&result, "_", 1);
    for (const char *at = name; *at; at++) {
        bool continues_character = at > name && (*at & 0xC0) == 0x80;
        if (!continues_character) buffer_append(&result, isalnum((unsigned char)*at) ? at : "_", 1);
    }
    const char *word = buffer_string(&result);
    /* No suffix would take these out of the names that belong to the compiler and its library. */
    if (word[0] == '_' && (word[1] == '_' || isupper((unsigned char)word[1])))
        return arena_format(memory, "the%s", word);
    return is_reserved(word) ? arena_format(memory, "%s_", word) : word;
}

struct name_scope {
    arena *memory;
    const name_scope *outer;
    string_map own; /* to the latest suffix tried after each name */
    /* What inner scopes handed out: a later name of this scope would be hidden by those. */
    string_map *inner;
};

name_scope *name_scope_create(arena *memory, const name_scope *outer)
{
    return ARENA_MAKE(memory, name_scope, .memory = memory, .outer = outer,
                      .inner = ARENA_NEW(memory, string_map));
}

void name_scope_reserve(name_scope *scope, const char *name)
{
    map_add(scope->memory, &scope->own, name);
}

static bool is_taken(const name_scope *scope, const char *name)
{
    if (map_find(scope->inner, name)) return true;
    for (; scope; scope = scope->outer)
        if (map_find(&scope->own, name)) return true;
    return false;
}

/* Lower-case words between single underscores, which keeps clear of upper-case macros. */
static const char *plain_words(arena *memory, const char *wanted)
{
    buffer words = {.memory = memory};
    for (const char *at = wanted; *at && words.size < LONGEST_STEM; at++) {
        if (!isalnum((unsigned char)*at)) continue;
        if (words.size > 0 && !isalnum((unsigned char)at[-1])) buffer_append(&words, "_", 1);
        char letter = (char)tolower((unsigned char)*at);
        buffer_append(&words, &letter, 1);
    }
    return words.size > 0 ? buffer_string(&words) : "name";
}

static const char *safe_stem(arena *memory, const char *wanted)
{
    const char *stem = plain_words(memory, wanted);
    if (isdigit((unsigned char)*stem) || strcmp(stem, "tenon") == 0 ||
        strncmp(stem, "tenon_", 6) == 0)
        stem = arena_format(memory, "the_%s", stem);
    if (is_reserved(stem) || has_suffix(stem, "_t") || is_word_in(stem, generated_names))
        stem = arena_format(memory, "%s_", stem);
    return stem;
}

const char *fresh_name(name_scope *scope, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *wanted = arena_vformat(scope->memory, format, arguments);
    va_end(arguments);

    const char *stem = safe_stem(scope->memory, wanted), *name = stem;
    const size_t *tried = map_find(&scope->own, stem);
    size_t number = tried ? *tried : 0;
    while (is_taken(scope, name)) {
        number = number ? number + 1 : 2;
        name =
            arena_format(scope->memory, "%s%s%zu", stem, has_suffix(stem, "_") ? "" : "_", number);
    }
    map_add(scope->memory, &scope->own, name);
    *map_add(scope->memory, &scope->own, stem) = number;
    for (const name_scope *outer = scope->outer; outer; outer = outer->outer)
        map_add(outer->memory, outer->inner, arena_string(outer->memory, name, strlen(name)));
    return name;
}
