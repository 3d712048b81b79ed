/*
 * The encoding is the first of these that applies:
 *
 * 1. that of a byte order mark;
 * 2. the one declared;
 * 3. UTF-16, if one of the first two bytes is zero;
 * 4. UTF-8, if the first byte beyond ASCII starts a character of it;
 * 5. Windows-1252, for as long as the text looks like a Western language in it.
 *
 * UTF-8 passes through unchecked, since its readers check each value and know its place.
 */
#include "jit/io/base/text_input.h"

#include "catalog/base/source.h"
#include "jit/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { LOOKAHEAD = 8 };

const char text_input_no_memory[] = "out of memory";

static void refill(text_input *in)
{
    in->size -= in->at;
    memmove(in->raw, in->raw + in->at, in->size);
    in->at = 0;
    while (!in->ended && in->size < TEXT_INPUT_BYTES) {
        ssize_t count = read(in->file, in->raw + in->size, TEXT_INPUT_BYTES - in->size);

        if (count < 0 && errno == EINTR) continue;
        if (count < 0) in->failure = strerror(errno);
        in->ended = count <= 0;
        if (count > 0) in->size += (size_t)count;
    }
}

static void advance(text_input *in, size_t count)
{
    in->at += count;
    in->offset += count;
    if (count) in->previous = in->raw[in->at - 1];
}

/* ---- Choosing the encoding ---- */

static bool open_converter(const char *encoding, iconv_t *converter)
{
    *converter = iconv_open("UTF-8", encoding);
    return (intptr_t)*converter != -1;
}

/* iconv would take a suffix such as //IGNORE, and the empty name for the locale's. */
bool text_input_knows(const char *encoding)
{
    iconv_t converter;

    if (!*encoding || strchr(encoding, '/') || !open_converter(encoding, &converter)) return false;
    iconv_close(converter);
    return true;
}

static void decode_as(text_input *in, const char *encoding, text_decoding state)
{
    if (in->state >= TEXT_CONVERTED) iconv_close(in->converter);
    in->state = TEXT_UTF_8;
    if (strcasecmp(encoding, "UTF-8") == 0 || strcasecmp(encoding, "UTF8") == 0) return;
    if (open_converter(encoding, &in->converter))
        in->state = state;
    else if (errno == ENOMEM)
        in->failure = text_input_no_memory;
    else
        in->failure = "this system cannot convert the file's encoding: save it as UTF-8";
}

static void read_mark(text_input *in)
{
    static const struct {
        const char *bytes, *encoding;
        size_t size;
    } marks[] = {
        {"\xef\xbb\xbf", "UTF-8", 3},    {"\xff\xfe\0\0", "UTF-32LE", 4},
        {"\0\0\xfe\xff", "UTF-32BE", 4}, {"\xff\xfe", "UTF-16LE", 2},
        {"\xfe\xff", "UTF-16BE", 2},
    };

    for (size_t i = 0; i < sizeof marks / sizeof *marks && !in->marked; i++) {
        if (in->size < marks[i].size || memcmp(in->raw, marks[i].bytes, marks[i].size) != 0)
            continue;
        decode_as(in, marks[i].encoding, TEXT_CONVERTED);
        advance(in, marks[i].size);
        in->marked = true;
    }
    if (!in->marked && in->size >= 2 && !in->raw[0] != !in->raw[1])
        decode_as(in, in->raw[0] ? "UTF-16LE" : "UTF-16BE", TEXT_CONVERTED);
}

bool text_input_open(text_input *in, const char *path)
{
    in->file = open(path, O_RDONLY | O_CLOEXEC);
    if (in->file < 0) return false;
    refill(in);
    read_mark(in);
    return true;
}

void text_input_close(text_input *in)
{
    if (in->state >= TEXT_CONVERTED) iconv_close(in->converter);
    if (in->file >= 0) close(in->file);
    free(in->window);
}

void text_input_declare(text_input *in, const char *encoding)
{
    if (encoding && !in->marked) decode_as(in, encoding, TEXT_CONVERTED);
}

static bool is_letter(char byte)
{
    return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z';
}

static bool starts_utf8(const char *bytes, size_t size)
{
    return source_valid_prefix(bytes, size < 4 ? size : 4) > 0;
}

/* Whether Western text in Windows-1252 could have the byte at `bytes`, which is beyond ASCII. */
static bool is_western(char previous, const char *bytes, size_t size)
{
    static const char unused[] = "\x81\x8d\x8f\x90\x9d\xfe\xff";
    static const char within_words[] = "\x85\x92\x96\x97\x9a\x9c\x9e\xa0\xad\xb4\xb7\xdf";
    static const char after_words[] = "\x80\x93\x94\x99\xa9\xaa\xab\xae\xb0\xb2\xb3\xba\xbb";
    unsigned char byte = (unsigned char)*bytes;
    bool is_capital = (byte >= 0xC0 && byte < 0xDF) || strchr("\x8a\x8c\x8e", *bytes);

    if (strchr(unused, *bytes) || starts_utf8(bytes, size)) return false;
    if (size >= 4 && (bytes[1] & bytes[2] & bytes[3] & 0x80)) return false; /* another alphabet */
    if (!is_letter(previous) || byte >= 0xE0 || strchr(within_words, *bytes)) return true;
    if (is_capital) return previous < 'a';
    return strchr(after_words, *bytes) && (size == 1 || !is_letter(bytes[1]));
}

/* ---- Reading ---- */

static size_t ascii_prefix(const char *bytes, size_t size)
{
    size_t at = 0;

    for (uint64_t word; at + sizeof word <= size; at += sizeof word) {
        memcpy(&word, bytes + at, sizeof word);
        if (word & 0x8080808080808080U) break;
    }
    while (at < size && !(bytes[at] & 0x80)) at++;
    return at;
}

/* How many of the next `count` bytes keep to the guess. */
static size_t western_prefix(const text_input *in, size_t count)
{
    const char *bytes = in->raw + in->at;
    char previous = in->previous;

    for (size_t at = 0; at < count; previous = bytes[at++])
        if ((bytes[at] & 0x80) && !is_western(previous, bytes + at, in->size - in->at - at))
            return at;
    return count;
}

static size_t convert(text_input *in, char *bytes, size_t capacity)
{
    size_t count = in->size - in->at, room = capacity;

    if (in->state == TEXT_GUESSED)
        count = western_prefix(in, in->ended ? count : count - LOOKAHEAD);
    char *from = in->raw + in->at;
    size_t left = count;

    iconv(in->converter, &from, &left, &bytes, &room);
    advance(in, count - left);
    if (room == capacity)
        in->failure = in->state == TEXT_GUESSED
                          ? "invalid byte sequence: the file is neither UTF-8 nor plainly "
                            "Windows-1252; name its encoding with --encoding"
                          : "invalid byte sequence for the file's encoding: is it cut short, or "
                            "does it need another --encoding?";
    return capacity - room;
}

/* Gives 0 at the end, and at bytes that it cannot decode. */
static size_t decode(text_input *in, char *bytes, size_t capacity)
{
    if (in->size - in->at <= LOOKAHEAD) refill(in);
    const char *next = in->raw + in->at;
    size_t count = in->size - in->at;

    if (count == 0 || in->failure) return 0;
    if (in->state == TEXT_ASCII_SO_FAR && (*next & 0x80))
        decode_as(in, starts_utf8(next, count) ? "UTF-8" : "WINDOWS-1252", TEXT_GUESSED);
    if (in->state >= TEXT_CONVERTED) return convert(in, bytes, capacity);

    if (count > capacity) count = capacity;
    if (in->state == TEXT_ASCII_SO_FAR) count = ascii_prefix(next, count);
    memcpy(bytes, next, count);
    advance(in, count);
    return count;
}

bool text_input_read(text_input *in, size_t consumed)
{
    in->window_size -= consumed;
    if (consumed) memmove(in->window, in->window + consumed, in->window_size);
    if (!JIT_RESERVE(in->window, in->window_capacity, in->window_size + TEXT_INPUT_BYTES + 1)) {
        in->failure = text_input_no_memory;
        return false;
    }
    size_t count = decode(in, in->window + in->window_size, TEXT_INPUT_BYTES);

    in->window_size += count;
    in->window[in->window_size] = '\0';
    return count > 0;
}
