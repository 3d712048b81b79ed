#include "catalog/base/source.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

/* The size of the character at `bytes`, or 0 if it is a NUL or not UTF-8. */
static size_t character_size(const unsigned char *bytes, size_t left)
{
    static const unsigned least[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};

    if (bytes[0] < 0x80) return bytes[0] != 0;
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4) return 0;

    size_t size = bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
    unsigned code = bytes[0] & (0x7Fu >> size);

    if (size > left) return 0;
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xC0) != 0x80) return 0;
        code = code << 6 | (bytes[i] & 0x3Fu);
    }
    return code < least[size] || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000) ? 0 : size;
}

size_t source_valid_prefix(const char *text, size_t size)
{
    size_t valid = 0, step;

    while (valid < size &&
           (step = character_size((const unsigned char *)text + valid, size - valid)))
        valid += step;
    return valid;
}

size_t source_encode(unsigned long code, char bytes[6])
{
    size_t size = 2;

    if (code < 0x80) {
        bytes[0] = (char)code;
        return 1;
    }
    while (size < 6 && code >> (5 * size + 1)) size++;
    for (size_t i = size - 1; i > 0; i--, code >>= 6) bytes[i] = (char)(0x80 | (code & 0x3F));
    bytes[0] = (char)((0xFF00u >> size) | code);
    return size;
}

static unsigned long utf16_unit(const char *bytes, bool big_endian)
{
    return (unsigned long)(unsigned char)bytes[!big_endian] << 8 | (unsigned char)bytes[big_endian];
}

/* What is not UTF-16 becomes what is not UTF-8, to be reported with the rest. */
static void append_utf16(buffer *out, const char *bytes, size_t size, bool big_endian)
{
    for (size_t at = 0; at + 1 < size; at += 2) {
        unsigned long code = utf16_unit(bytes + at, big_endian);
        unsigned long next = at + 3 < size ? utf16_unit(bytes + at + 2, big_endian) : 0;
        char encoded[6];

        if ((code & 0xFC00) == 0xD800 && (next & 0xFC00) == 0xDC00) {
            code = 0x10000 + ((code & 0x3FF) << 10 | (next & 0x3FF));
            at += 2;
        }
        buffer_append(out, encoded, source_encode(code, encoded));
    }
    if (size % 2) buffer_append(out, "\xFF", 1);
}

static bool starts_with(const char *bytes, size_t size, const char *mark)
{
    return size >= strlen(mark) && memcmp(bytes, mark, strlen(mark)) == 0;
}

/* Drops the byte order mark, and makes each line end in "\n". */
static size_t normalise(char *text, size_t size)
{
    size_t kept = 0;

    for (size_t at = starts_with(text, size, "\xEF\xBB\xBF") ? 3 : 0; at < size; at++) {
        if (text[at] != '\r')
            text[kept++] = text[at];
        else if (text[at + 1] != '\n')
            text[kept++] = '\n';
    }
    text[kept] = '\0';
    return kept;
}

static void report_encoding(source_file *file, char *text, size_t at, bool utf16,
                            diagnostics *found)
{
    diagnostic *mistake = diagnose(found, (position){file, at}, "22021",
                                   "invalid byte 0x%02x in UTF-8 text", (unsigned char)text[at]);

    if (utf16) mistake->message = "invalid character in UTF-16 text";
    mistake->hint = "save the file as UTF-8";
    for (; at < file->size; at += source_valid_prefix(text + at, file->size - at)) text[at] = '?';
}

const source_file *source_decode(arena *memory, const char *path, const char *bytes, size_t size,
                                 diagnostics *found)
{
    /* Without a mark, UTF-16 shows by its first two characters being ASCII. */
    bool big_endian = starts_with(bytes, size, "\xFE\xFF") ||
                      (size >= 4 && !bytes[0] && bytes[1] && !bytes[2] && bytes[3]);
    bool utf16 = big_endian || starts_with(bytes, size, "\xFF\xFE") ||
                 (size >= 4 && bytes[0] && !bytes[1] && bytes[2] && !bytes[3]);

    if (utf16) {
        buffer converted = {.memory = memory};

        append_utf16(&converted, bytes, size, big_endian);
        bytes = converted.data;
        size = converted.size;
    }

    char *text = arena_string(memory, bytes, size);
    source_file *file = ARENA_MAKE(memory, source_file, arena_format(memory, "%s", path), text,
                                   normalise(text, size));

    size_t valid = source_valid_prefix(text, file->size);

    if (valid == file->size) return file;
    report_encoding(file, text, valid, utf16, found);
    return NULL;
}

const char *source_path_from(arena *memory, position from, const char *name)
{
    const char *path = from.file ? from.file->path : "";
    const char *slash = name[0] == '/' ? NULL : strrchr(path, '/');

    return slash ? arena_format(memory, "%.*s/%s", (int)(slash - path), path, name) : name;
}

typedef struct reading {
    FILE *stream;
    buffer bytes;
    int failure; /* an errno */
} reading;

static void read_stream(void *context)
{
    reading *state = context;
    char chunk[16 * 1024];

    while (!state->failure && !feof(state->stream)) {
        size_t size = fread(chunk, 1, sizeof chunk, state->stream);

        if (ferror(state->stream)) state->failure = errno;
        if (state->bytes.size + size > SOURCE_MAX_BYTES) state->failure = EFBIG;
        buffer_append(&state->bytes, chunk, size);
    }
}

const source_file *source_read(arena *memory, const char *path, position wanted_at,
                               diagnostics *found)
{
    reading state = {.stream = fopen(path, "rbe"), .bytes = {.memory = memory}};
    char reason[128];

    if (state.stream) {
        if (!arena_guard(memory, read_stream, &state)) state.failure = ENOMEM;
        fclose(state.stream);
    } else {
        state.failure = errno;
    }
    if (!state.failure)
        return source_decode(memory, path, buffer_string(&state.bytes), state.bytes.size, found);

    const char *sqlstate = state.failure == ENOENT   ? "58P01"
                           : state.failure == ENOMEM ? "53200"
                                                     : "58030";

    diagnose(found, wanted_at, sqlstate, "cannot read \"%s\": %s", path,
             strerror_r(state.failure, reason, sizeof reason));
    return NULL;
}

bool source_check_sql(const sql_text *sql, diagnostics *found)
{
    size_t valid = source_valid_prefix(sql->text, sql->size);

    if (valid == sql->size) return true;
    diagnose_sql(found, sql, valid, "22021", "invalid byte sequence for encoding \"UTF8\": 0x%02x",
                 (unsigned char)sql->text[valid]);
    return false;
}
