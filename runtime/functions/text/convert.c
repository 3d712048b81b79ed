/* Text to and from its bytes in a character set: UTF-8, or one of the western European ones. */
#include "runtime/functions/text/text.h"

enum { UNDEFINED = 0xFFFF };

/* A set of one byte for each character is Latin-1 but for `count` bytes from `first` on. */
typedef struct character_set {
    const char *names; /* without their punctuation */
    unsigned first, count;
    uint16_t characters[32]; /* 0 where it is as Latin-1 */
} character_set;

static const character_set sets[] = {
    {.names = " utf8 unicode sqlascii "},
    {.names = " latin1 iso88591 "},
    {" latin9 iso885915 ",
     0xA0,
     32,
     {[4] = 0x20AC,
      [6] = 0x160,
      [8] = 0x161,
      [20] = 0x17D,
      [24] = 0x17E,
      [28] = 0x152,
      0x153,
      0x178}},
    {" win1252 windows1252 ", 0x80, 32, {0x20AC, UNDEFINED, 0x201A, 0x192,     0x201E,    0x2026,
                                         0x2020, 0x2021,    0x2C6,  0x2030,    0x160,     0x2039,
                                         0x152,  UNDEFINED, 0x17D,  UNDEFINED, UNDEFINED, 0x2018,
                                         0x2019, 0x201C,    0x201D, 0x2022,    0x2013,    0x2014,
                                         0x2DC,  0x2122,    0x161,  0x203A,    0x153,     UNDEFINED,
                                         0x17E,  0x178}},
};

static const character_set *const utf8 = sets;

/* How the names of PostgreSQL's other sets start. */
static const char *const missing_sets[] = {"big5",  "euc",  "gb",       "iso8859", "johab", "koi8",
                                           "latin", "mule", "shiftjis", "sjis",    "uhc",   "win"};

static tenon_status find_set(tenon_connection *conn, tenon_text name, const character_set **found)
{
    char word[32] = " ";
    size_t size = 1;
    bool is_missing = false;

    for (size_t at = 0; at < name.size && size + 2 < sizeof word; at++) {
        char letter = (char)(name.data[at] | 0x20);

        if (value_is_digit(name.data[at]) || (letter >= 'a' && letter <= 'z'))
            word[size++] = letter;
    }
    word[size] = ' ';
    for (*found = sets; *found < sets + sizeof sets / sizeof *sets; ++*found)
        if (strstr((*found)->names, word)) return TENON_OK;
    for (size_t i = 0; i < sizeof missing_sets / sizeof *missing_sets; i++)
        is_missing |= strncmp(word + 1, missing_sets[i], strlen(missing_sets[i])) == 0;
    tenon_status status = is_missing ? TENON_FEATURE_NOT_SUPPORTED : TENON_INVALID_PARAMETER_VALUE;

    tenon_raise(conn, status, "encoding \"%.*s\" %s: use UTF8, LATIN1, LATIN9 or WIN1252",
                (int)name.size, name.data, is_missing ? "is not supported" : "does not exist");
    return status;
}

static uint32_t character_of(const character_set *set, unsigned byte)
{
    bool differs = byte - set->first < set->count && set->characters[byte - set->first];

    return differs ? set->characters[byte - set->first] : byte;
}

/* Or -1. */
static int byte_of(const character_set *set, uint32_t character)
{
    if (character <= UINT8_MAX && character_of(set, character) == character) return (int)character;
    for (unsigned i = 0; i < set->count && character != UNDEFINED; i++)
        if (set->characters[i] == character) return (int)(set->first + i);
    return -1;
}

tenon_status tenon_blob_convert_from(tenon_connection *conn, const tenon_value *arguments,
                                     tenon_value *result)
{
    value_context context = value_context_of(conn);
    value_builder out = {.context = &context};
    tenon_text blob = result->as.text = arguments[0].as.text;
    const character_set *set;

    TENON_TRY(find_set(conn, arguments[1].as.text, &set));
    if (set == utf8) return tenon_check_encoding(conn, blob);
    for (size_t at = 0; at < blob.size; at++) {
        unsigned byte = (unsigned char)blob.data[at];
        uint32_t character = character_of(set, byte);

        if (!character || character == UNDEFINED)
            return tenon_raise(conn,
                               character ? TENON_UNTRANSLATABLE_CHARACTER
                                         : TENON_CHARACTER_NOT_IN_REPERTOIRE,
                               "the byte 0x%02x is no character that text can hold", byte);
        text_put_character(&out, character);
    }
    return value_built(&out, &result->as.text);
}

tenon_status tenon_blob_convert_to(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    tenon_text text = result->as.text = arguments[0].as.text, name = arguments[1].as.text;
    const character_set *set;
    char *out;

    TENON_TRY(find_set(conn, name, &set));
    if (set == utf8) return TENON_OK;
    TENON_TRY(value_new_text(conn, (size_t)tenon_text_length(text), &out, &result->as.text));
    for (size_t at = 0; at < text.size;) {
        uint32_t character = value_decode(text, &at);
        int byte = byte_of(set, character);

        if (byte < 0)
            return tenon_raise(conn, TENON_UNTRANSLATABLE_CHARACTER,
                               "character U+%04X has no equivalent in encoding \"%.*s\"", character,
                               (int)name.size, name.data);
        *out++ = (char)byte;
    }
    return TENON_OK;
}

tenon_status tenon_blob_convert(tenon_connection *conn, const tenon_value *arguments,
                                tenon_value *result)
{
    tenon_value second[] = {{.null = false}, arguments[2]};

    TENON_TRY(tenon_blob_convert_from(conn, arguments, second));
    return tenon_blob_convert_to(conn, second, result);
}

tenon_status tenon_blob_characters(tenon_connection *conn, const tenon_value *arguments,
                                   tenon_value *result)
{
    tenon_value text;

    TENON_TRY(tenon_blob_convert_from(conn, arguments, &text));
    result->as.integer = tenon_text_length(text.as.text);
    return TENON_OK;
}
