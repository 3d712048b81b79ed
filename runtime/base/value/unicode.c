/*
 * UTF-8, and the one-to-one case mappings of Unicode 14. They are built in because a stored view
 * must not change with the locale or the C library.
 */
#include "runtime/base/value/value.h"

#include <string.h>

/* Every `step`th character from `first` to `last` is a capital, whose small form is `offset` on. */
typedef struct case_run {
    int32_t first, last, step, offset;
} case_run;

typedef struct one_way_case {
    uint32_t from, to;
} one_way_case;

static const case_run runs[] = {
    {0xC0, 0xD6, 1, 32},         {0xD8, 0xDE, 1, 32},         {0x100, 0x12E, 2, 1},
    {0x132, 0x136, 2, 1},        {0x139, 0x147, 2, 1},        {0x14A, 0x176, 2, 1},
    {0x178, 0x178, 1, -121},     {0x179, 0x17D, 2, 1},        {0x181, 0x181, 1, 210},
    {0x182, 0x184, 2, 1},        {0x186, 0x186, 1, 206},      {0x187, 0x187, 1, 1},
    {0x189, 0x18A, 1, 205},      {0x18B, 0x18B, 1, 1},        {0x18E, 0x18E, 1, 79},
    {0x18F, 0x18F, 1, 202},      {0x190, 0x190, 1, 203},      {0x191, 0x191, 1, 1},
    {0x193, 0x193, 1, 205},      {0x194, 0x194, 1, 207},      {0x196, 0x196, 1, 211},
    {0x197, 0x197, 1, 209},      {0x198, 0x198, 1, 1},        {0x19C, 0x19C, 1, 211},
    {0x19D, 0x19D, 1, 213},      {0x19F, 0x19F, 1, 214},      {0x1A0, 0x1A4, 2, 1},
    {0x1A6, 0x1A6, 1, 218},      {0x1A7, 0x1A7, 1, 1},        {0x1A9, 0x1A9, 1, 218},
    {0x1AC, 0x1AC, 1, 1},        {0x1AE, 0x1AE, 1, 218},      {0x1AF, 0x1AF, 1, 1},
    {0x1B1, 0x1B2, 1, 217},      {0x1B3, 0x1B5, 2, 1},        {0x1B7, 0x1B7, 1, 219},
    {0x1B8, 0x1B8, 1, 1},        {0x1BC, 0x1BC, 1, 1},        {0x1C4, 0x1C4, 1, 2},
    {0x1C7, 0x1C7, 1, 2},        {0x1CA, 0x1CA, 1, 2},        {0x1CD, 0x1DB, 2, 1},
    {0x1DE, 0x1EE, 2, 1},        {0x1F1, 0x1F1, 1, 2},        {0x1F4, 0x1F4, 1, 1},
    {0x1F6, 0x1F6, 1, -97},      {0x1F7, 0x1F7, 1, -56},      {0x1F8, 0x21E, 2, 1},
    {0x220, 0x220, 1, -130},     {0x222, 0x232, 2, 1},        {0x23A, 0x23A, 1, 10795},
    {0x23B, 0x23B, 1, 1},        {0x23D, 0x23D, 1, -163},     {0x23E, 0x23E, 1, 10792},
    {0x241, 0x241, 1, 1},        {0x243, 0x243, 1, -195},     {0x244, 0x244, 1, 69},
    {0x245, 0x245, 1, 71},       {0x246, 0x24E, 2, 1},        {0x370, 0x372, 2, 1},
    {0x376, 0x376, 1, 1},        {0x37F, 0x37F, 1, 116},      {0x386, 0x386, 1, 38},
    {0x388, 0x38A, 1, 37},       {0x38C, 0x38C, 1, 64},       {0x38E, 0x38F, 1, 63},
    {0x391, 0x3A1, 1, 32},       {0x3A3, 0x3AB, 1, 32},       {0x3CF, 0x3CF, 1, 8},
    {0x3D8, 0x3EE, 2, 1},        {0x3F7, 0x3F7, 1, 1},        {0x3F9, 0x3F9, 1, -7},
    {0x3FA, 0x3FA, 1, 1},        {0x3FD, 0x3FF, 1, -130},     {0x400, 0x40F, 1, 80},
    {0x410, 0x42F, 1, 32},       {0x460, 0x480, 2, 1},        {0x48A, 0x4BE, 2, 1},
    {0x4C0, 0x4C0, 1, 15},       {0x4C1, 0x4CD, 2, 1},        {0x4D0, 0x52E, 2, 1},
    {0x531, 0x556, 1, 48},       {0x10A0, 0x10C5, 1, 7264},   {0x10C7, 0x10C7, 1, 7264},
    {0x10CD, 0x10CD, 1, 7264},   {0x13A0, 0x13EF, 1, 38864},  {0x13F0, 0x13F5, 1, 8},
    {0x1C90, 0x1CBA, 1, -3008},  {0x1CBD, 0x1CBF, 1, -3008},  {0x1E00, 0x1E94, 2, 1},
    {0x1EA0, 0x1EFE, 2, 1},      {0x1F08, 0x1F0F, 1, -8},     {0x1F18, 0x1F1D, 1, -8},
    {0x1F28, 0x1F2F, 1, -8},     {0x1F38, 0x1F3F, 1, -8},     {0x1F48, 0x1F4D, 1, -8},
    {0x1F59, 0x1F5F, 2, -8},     {0x1F68, 0x1F6F, 1, -8},     {0x1F88, 0x1F8F, 1, -8},
    {0x1F98, 0x1F9F, 1, -8},     {0x1FA8, 0x1FAF, 1, -8},     {0x1FB8, 0x1FB9, 1, -8},
    {0x1FBA, 0x1FBB, 1, -74},    {0x1FBC, 0x1FBC, 1, -9},     {0x1FC8, 0x1FCB, 1, -86},
    {0x1FCC, 0x1FCC, 1, -9},     {0x1FD8, 0x1FD9, 1, -8},     {0x1FDA, 0x1FDB, 1, -100},
    {0x1FE8, 0x1FE9, 1, -8},     {0x1FEA, 0x1FEB, 1, -112},   {0x1FEC, 0x1FEC, 1, -7},
    {0x1FF8, 0x1FF9, 1, -128},   {0x1FFA, 0x1FFB, 1, -126},   {0x1FFC, 0x1FFC, 1, -9},
    {0x2132, 0x2132, 1, 28},     {0x2160, 0x216F, 1, 16},     {0x2183, 0x2183, 1, 1},
    {0x24B6, 0x24CF, 1, 26},     {0x2C00, 0x2C2F, 1, 48},     {0x2C60, 0x2C60, 1, 1},
    {0x2C62, 0x2C62, 1, -10743}, {0x2C63, 0x2C63, 1, -3814},  {0x2C64, 0x2C64, 1, -10727},
    {0x2C67, 0x2C6B, 2, 1},      {0x2C6D, 0x2C6D, 1, -10780}, {0x2C6E, 0x2C6E, 1, -10749},
    {0x2C6F, 0x2C6F, 1, -10783}, {0x2C70, 0x2C70, 1, -10782}, {0x2C72, 0x2C72, 1, 1},
    {0x2C75, 0x2C75, 1, 1},      {0x2C7E, 0x2C7F, 1, -10815}, {0x2C80, 0x2CE2, 2, 1},
    {0x2CEB, 0x2CED, 2, 1},      {0x2CF2, 0x2CF2, 1, 1},      {0xA640, 0xA66C, 2, 1},
    {0xA680, 0xA69A, 2, 1},      {0xA722, 0xA72E, 2, 1},      {0xA732, 0xA76E, 2, 1},
    {0xA779, 0xA77B, 2, 1},      {0xA77D, 0xA77D, 1, -35332}, {0xA77E, 0xA786, 2, 1},
    {0xA78B, 0xA78B, 1, 1},      {0xA78D, 0xA78D, 1, -42280}, {0xA790, 0xA792, 2, 1},
    {0xA796, 0xA7A8, 2, 1},      {0xA7AA, 0xA7AA, 1, -42308}, {0xA7AB, 0xA7AB, 1, -42319},
    {0xA7AC, 0xA7AC, 1, -42315}, {0xA7AD, 0xA7AD, 1, -42305}, {0xA7AE, 0xA7AE, 1, -42308},
    {0xA7B0, 0xA7B0, 1, -42258}, {0xA7B1, 0xA7B1, 1, -42282}, {0xA7B2, 0xA7B2, 1, -42261},
    {0xA7B3, 0xA7B3, 1, 928},    {0xA7B4, 0xA7C2, 2, 1},      {0xA7C4, 0xA7C4, 1, -48},
    {0xA7C5, 0xA7C5, 1, -42307}, {0xA7C6, 0xA7C6, 1, -35384}, {0xA7C7, 0xA7C9, 2, 1},
    {0xA7D0, 0xA7D0, 1, 1},      {0xA7D6, 0xA7D8, 2, 1},      {0xA7F5, 0xA7F5, 1, 1},
    {0xFF21, 0xFF3A, 1, 32},     {0x10400, 0x10427, 1, 40},   {0x104B0, 0x104D3, 1, 40},
    {0x10570, 0x1057A, 1, 39},   {0x1057C, 0x1058A, 1, 39},   {0x1058C, 0x10592, 1, 39},
    {0x10594, 0x10595, 1, 39},   {0x10C80, 0x10CB2, 1, 64},   {0x118A0, 0x118BF, 1, 32},
    {0x16E40, 0x16E5F, 1, 32},   {0x1E900, 0x1E921, 1, 34},
};

static const one_way_case only_lower[] = {
    {0x130, 0x69},  {0x1C5, 0x1C6},  {0x1C8, 0x1C9}, {0x1CB, 0x1CC}, {0x1F2, 0x1F3}, {0x3F4, 0x3B8},
    {0x1E9E, 0xDF}, {0x2126, 0x3C9}, {0x212A, 0x6B}, {0x212B, 0xE5}, {0, 0},
};

static const one_way_case only_upper[] = {
    {0xB5, 0x39C},    {0x131, 0x49},   {0x17F, 0x53},   {0x1C5, 0x1C4},  {0x1C8, 0x1C7},
    {0x1CB, 0x1CA},   {0x1F2, 0x1F1},  {0x345, 0x399},  {0x3C2, 0x3A3},  {0x3D0, 0x392},
    {0x3D1, 0x398},   {0x3D5, 0x3A6},  {0x3D6, 0x3A0},  {0x3F0, 0x39A},  {0x3F1, 0x3A1},
    {0x3F5, 0x395},   {0x1C80, 0x412}, {0x1C81, 0x414}, {0x1C82, 0x41E}, {0x1C83, 0x421},
    {0x1C84, 0x422},  {0x1C85, 0x422}, {0x1C86, 0x42A}, {0x1C87, 0x462}, {0x1C88, 0xA64A},
    {0x1E9B, 0x1E60}, {0x1FBE, 0x399}, {0, 0},
};

uint32_t value_change_case(uint32_t character, bool upper)
{
    if (character < 0x80)
        return character - (upper ? 'a' : 'A') < 26 ? character ^ 0x20 : character;
    if (character >= 0x2E00 && character < 0xA640) return character; /* East Asian scripts */

    for (const case_run *run = runs; run < runs + sizeof runs / sizeof *runs; run++) {
        int32_t capital = (int32_t)character - (upper ? run->offset : 0);
        if (capital >= run->first && capital <= run->last &&
            (capital - run->first) % run->step == 0)
            return (uint32_t)(upper ? capital : capital + run->offset);
    }
    for (const one_way_case *pair = upper ? only_upper : only_lower; pair->from; pair++)
        if (pair->from == character) return pair->to;
    return character;
}

uint32_t value_decode(tenon_text text, size_t *at)
{
    size_t size = value_character_size(text.data[*at]);
    uint32_t character = (unsigned char)text.data[(*at)++];
    if (size > 1) character &= 0x7FU >> size;
    for (; size > 1 && *at < text.size; size--)
        character = character << 6 | (uint32_t)(text.data[(*at)++] & 0x3F);
    return character;
}

static size_t encoded_size(uint32_t character)
{
    return character < 0x80 ? 1 : character < 0x800 ? 2 : character < 0x10000 ? 3 : 4;
}

char *value_encode(char *out, uint32_t character)
{
    size_t size = encoded_size(character);
    for (size_t at = size - 1; at > 0; at--, character >>= 6)
        out[at] = (char)(0x80 | (character & 0x3F));
    out[0] = (char)(size == 1 ? character : (0xFF00U >> size | character) & 0xFF);
    return out + size;
}

tenon_status tenon_text_change_case(tenon_connection *conn, tenon_text text, bool upper,
                                    tenon_text *result)
{
    char *out;
    /* At worst, a character of two bytes becomes one of three. */
    TENON_TRY(value_new_text(conn, text.size + text.size / 2, &out, result));
    for (size_t at = 0; at < text.size;)
        out = value_encode(out, value_change_case(value_decode(text, &at), upper));
    result->size = (size_t)(out - result->data);
    return TENON_OK;
}

int64_t tenon_text_code_point(tenon_text text)
{
    return text.size ? value_decode(text, &(size_t){0}) : 0;
}

tenon_status tenon_text_of_code_point(tenon_connection *conn, int64_t code, tenon_text *result)
{
    char *out;

    if (code <= 0 || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        return tenon_raise(conn,
                           code < 0 ? TENON_INVALID_PARAMETER_VALUE : TENON_PROGRAM_LIMIT_EXCEEDED,
                           "text has no character numbered %lld", (long long)code);
    TENON_TRY(value_new_text(conn, encoded_size((uint32_t)code), &out, result));
    value_encode(out, (uint32_t)code);
    return TENON_OK;
}

/* Steps past a character of several bytes, if it is one, in its shortest form. */
static bool skip_sequence(tenon_text text, size_t *at)
{
    size_t size = value_character_size(text.data[*at]);
    if (size == 1 || size > text.size - *at || (unsigned char)text.data[*at] > 0xF4) return false;
    for (size_t next = 1; next < size; next++)
        if ((text.data[*at + next] & 0xC0) != 0x80) return false;

    uint32_t character = value_decode(text, at);
    bool surrogate = character >= 0xD800 && character <= 0xDFFF;
    return encoded_size(character) == size && character <= 0x10FFFF && !surrogate;
}

static tenon_status check_extent(tenon_text text, tenon_error *error)
{
    if (!text.data && text.size > 0)
        return tenon_error_set(error, TENON_INVALID_PARAMETER_VALUE,
                               "a value of %zu bytes has no data", text.size);
    if (text.size > VALUE_MAX_TEXT_SIZE)
        return tenon_error_set(error, TENON_PROGRAM_LIMIT_EXCEEDED, "a value takes 1 GiB or more");
    return TENON_OK;
}

/* The length of a prefix that is ASCII and has no NUL, in whole words. */
static size_t skip_ascii(tenon_text text)
{
    const uint64_t ones = UINT64_MAX / UINT8_MAX;
    size_t at = 0;

    for (uint64_t word; at + sizeof word <= text.size; at += sizeof word) {
        memcpy(&word, text.data + at, sizeof word);
        if ((word | (word - ones)) & ones << 7) break;
    }
    return at;
}

tenon_status value_check_encoding(tenon_text text, tenon_error *error)
{
    TENON_TRY(check_extent(text, error));
    for (size_t at = skip_ascii(text); at < text.size;) {
        unsigned char byte = (unsigned char)text.data[at];
        if (byte > 0 && byte < 0x80)
            at++;
        else if (!skip_sequence(text, &at))
            return tenon_error_set(error, TENON_CHARACTER_NOT_IN_REPERTOIRE,
                                   "invalid byte sequence for encoding \"UTF8\": 0x%02x", byte);
    }
    return TENON_OK;
}

tenon_status tenon_check_encoding(tenon_connection *conn, tenon_text text)
{
    return value_check_encoding(text, tenon_error_of(conn));
}

tenon_status tenon_check_blob(tenon_connection *conn, tenon_text blob)
{
    return check_extent(blob, tenon_error_of(conn));
}
