/*
 * Characters, escapes and bracket expressions, each spelt for PCRE2. No character of the user's
 * reaches PCRE2 as syntax: all but letters and digits are written as numbers.
 *
 * Where case is ignored, a character's other cases are listed. PCRE2's own rule matches more than
 * PostgreSQL's, such as the Kelvin sign for `k`.
 */
#include "runtime/extra/regex/reader.h"

#include <stdio.h>
#include <utf8proc.h>

enum { LAST_CHARACTER = 0x10FFFF, FIRST_SURROGATE = 0xD800, LAST_SURROGATE = 0xDFFF };
enum { LARGEST_ESCAPE = 0x7FFFFFFE, MAX_ESCAPE_DIGITS = 255 };
enum { SHARP_S = 0xDF, LAST_CASED = 0x1FFFF, MAX_CASE_LOOKUPS = 1 << 25 };

/* ASCII is listed apart, since PCRE2 finds that without looking a property up. */
#define ALPHABETIC "a-zA-Z\\p{Alphabetic}"
#define WORD "0-9_" ALPHABETIC "\\p{Nd}"
#define GRAPHIC "!-~\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Cf}\\p{Co}\\xa0\\x{2007}\\x{202f}"
#define WORD_START "(?<![" WORD "])(?=[" WORD "])"
#define WORD_END "(?<=[" WORD "])(?![" WORD "])"
#define NOTHING "\\P{Any}"

typedef struct character_class {
    const char *name;
    char escape;
    const char *members;
    const char *others; /* if they can be listed */
} character_class;

static const character_class classes[] = {
    {"alpha", 0, ALPHABETIC, NULL},
    {"alnum", 0, "0-9" ALPHABETIC "\\p{Nd}", NULL},
    {"ascii", 0, "\\x00-\\x7f", NULL},
    {"blank", 0, " \\t", NULL},
    {"cntrl", 0, "\\x00-\\x1f\\x7f-\\x9f", NULL},
    {"digit", 'd', "0-9", "\\x00-/:-\\x{10ffff}"},
    {"graph", 0, GRAPHIC, NULL},
    {"lower", 0, "a-z\\p{Lowercase}", NULL},
    {"print", 0, GRAPHIC "\\p{Zs}", NULL},
    {"punct", 0, "!-/:-@\\[-`{-~\\p{P}\\p{S}\\p{No}", NULL},
    {"space", 's',
     "\\t-\\r \\x{1680}\\x{2000}-\\x{2006}\\x{2008}-\\x{200a}\\x{2028}\\x{2029}\\x{205f}\\x{3000}",
     "\\x00-\\x08\\x0e-\\x1f!-\\x{167f}\\x{1681}-\\x{1fff}\\x{2007}\\x{200b}-\\x{2027}"
     "\\x{202a}-\\x{205e}\\x{2060}-\\x{2fff}\\x{3001}-\\x{10ffff}"},
    {"upper", 0, "A-Z\\p{Uppercase}", NULL},
    {"word", 'w', WORD, NULL},
    {"xdigit", 0, "0-9a-fA-F", NULL},
};

enum { CLASS_COUNT = sizeof classes / sizeof *classes };

/* POSIX's names for `[.name.]`: a character, then its name, then a space. */
static const char character_names[] =
    "\aalert \bbackspace \ttab \nnewline \vvertical-tab \fform-feed \rcarriage-return \033ESC "
    " space !exclamation-mark \"quotation-mark #number-sign $dollar-sign %percent-sign "
    "&ampersand 'apostrophe (left-parenthesis )right-parenthesis *asterisk +plus-sign ,comma "
    "-hyphen -hyphen-minus .period .full-stop /slash /solidus 0zero 1one 2two 3three 4four 5five "
    "6six 7seven 8eight 9nine :colon ;semicolon <less-than-sign =equals-sign >greater-than-sign "
    "?question-mark @commercial-at [left-square-bracket \\backslash \\reverse-solidus "
    "]right-square-bracket ^circumflex ^circumflex-accent _underscore _low-line `grave-accent "
    "{left-brace {left-curly-bracket |vertical-line }right-brace }right-curly-bracket ~tilde "
    "\177DEL ";

static const char bad_escape[] = "invalid escape \\ sequence";
static const char bad_range[] = "invalid character range";
static const char open_bracket[] = "brackets [] not balanced";

static bool is_alphanumeric(uint32_t character)
{
    return character - '0' < 10 || (character | 0x20) - 'a' < 26;
}

/* ---- Sets ---- */

/* Its members are the pattern's spellings from `start` on. */
typedef struct character_set {
    size_t start;
    bool is_negated;
    bool has_non_words; /* besides its members */
} character_set;

static void spell_character(regex_buffer *out, uint32_t character)
{
    char text[sizeof "\\x{12345678}"];

    snprintf(text, sizeof text, is_alphanumeric(character) ? "%c" : "\\x{%x}", character);
    regex_print(out, text);
}

static bool is_surrogate(uint32_t character)
{
    return character >= FIRST_SURROGATE && character <= LAST_SURROGATE;
}

/* Numbers that are no character's can be written, and match nothing. */
static void add_range(regex_buffer *out, uint32_t first, uint32_t last)
{
    if (is_surrogate(first)) first = LAST_SURROGATE + 1;
    if (is_surrogate(last)) last = FIRST_SURROGATE - 1;
    if (last > LAST_CHARACTER) last = LAST_CHARACTER;
    if (first > last) {
        regex_print(out, NOTHING);
        return;
    }
    spell_character(out, first);
    if (first == last) return;
    regex_print(out, "-");
    spell_character(out, last);
}

/* utf8proc gives the sharp s a capital, which Unicode's mappings do not. */
static uint32_t in_case(uint32_t character, bool upper)
{
    if (character == SHARP_S || character > LAST_CASED) return character;
    return (uint32_t)(upper ? utf8proc_toupper : utf8proc_tolower)((utf8proc_int32_t)character);
}

/* Adds what the range lacks of its characters in one case, joining those that are consecutive. */
static void add_case(regex_reader *in, uint32_t first, uint32_t last, bool upper)
{
    regex_buffer *out = &in->pattern->spellings;
    uint32_t start = 0, end = 0;

    for (uint32_t at = first; at <= last && at <= LAST_CASED && !in->mistake; at++) {
        uint32_t other = in_case(at, upper);

        if (++in->case_lookups > MAX_CASE_LOOKUPS) reader_fail(in, REGEX_TOO_COMPLEX);
        if (other >= first && other <= last) continue;
        if (other != end) {
            if (start != end) add_range(out, start, end - 1);
            start = other;
        }
        end = other + 1;
    }
    if (start != end) add_range(out, start, end - 1);
}

static bool ignores_case(const regex_reader *in)
{
    return in->pattern->options & REGEX_IGNORE_CASE;
}

static void add_members(regex_reader *in, uint32_t first, uint32_t last)
{
    add_range(&in->pattern->spellings, first, last);
    if (!ignores_case(in)) return;
    add_case(in, first, last, false);
    add_case(in, first, last, true);
}

static regex_node *spelt_since(regex_reader *in, regex_node_kind kind, size_t start)
{
    regex_node *node = reader_node(in, kind);

    node->spelling = start;
    node->spelling_size = in->pattern->spellings.size - start;
    node->width = kind == NODE_CHARACTER;
    return node;
}

regex_node *reader_spelt(regex_reader *in, regex_node_kind kind, const char *spelling)
{
    size_t start = in->pattern->spellings.size;

    regex_print(&in->pattern->spellings, spelling);
    return spelt_since(in, kind, start);
}

regex_node *atom_literal(regex_reader *in, uint32_t character)
{
    regex_buffer *out = &in->pattern->spellings;
    size_t start = out->size;
    bool is_set = ignores_case(in) &&
                  (in_case(character, false) != character || in_case(character, true) != character);

    regex_print(out, is_set ? "[" : "");
    add_members(in, character, character);
    regex_print(out, is_set ? "]" : "");
    return spelt_since(in, NODE_CHARACTER, start);
}

regex_node *atom_any(regex_reader *in)
{
    return reader_spelt(in, NODE_CHARACTER,
                        in->pattern->options & REGEX_NEWLINE_STOPS ? "[^\\n]" : ".");
}

regex_node *atom_line_edge(regex_reader *in, bool is_start)
{
    if (in->pattern->options & REGEX_NEWLINE_ANCHORS)
        return reader_spelt(in, NODE_ANCHOR, is_start ? "(?<![^\\n])" : "(?![^\\n])");
    return reader_spelt(in, NODE_ANCHOR, is_start ? "\\A" : "\\z");
}

/* ---- Escapes ---- */

static int digit_value(char digit)
{
    if (digit >= '0' && digit <= '9') return digit - '0';
    return (digit | 0x20) >= 'a' && (digit | 0x20) <= 'f' ? (digit | 0x20) - 'a' + 10 : 16;
}

static uint32_t read_digits(regex_reader *in, int base, int fewest, int most)
{
    uint64_t number = 0;
    int count = 0;

    for (; count < most && in->at < in->end && digit_value(*in->at) < base; count++, in->at++)
        if (number <= LARGEST_ESCAPE)
            number = number * (uint64_t)base + (uint64_t)digit_value(*in->at);
    if (count < fewest || number > LARGEST_ESCAPE) reader_fail(in, bad_escape);
    return (uint32_t)number;
}

/* The class that the escape at hand names, in either case, or NULL. */
static const character_class *class_of_escape(const regex_reader *in)
{
    for (const character_class *named = classes; named < classes + CLASS_COUNT; named++)
        if (named->escape && (*in->at | 0x20) == named->escape) return named;
    return NULL;
}

/* One digit is always a reference. Several are one only if there is such a group. */
static int take_reference(regex_reader *in)
{
    const char *start = in->at;
    int number = 0;

    if (*in->at == '0') return 0;
    for (; reader_sees_digit(in) && number <= REGEX_MAX_GROUPS; in->at++)
        number = number * 10 + (*in->at - '0');
    if (in->at == start + 1 || number <= in->pattern->group_count) return number;
    in->at = start;
    return 0;
}

static uint32_t read_escaped_character(regex_reader *in)
{
    static const char letters[] = "abBefnrtv", meanings[] = "\a\b\\\033\f\n\r\t\v";

    if (reader_sees_digit(in)) return read_digits(in, 8, 1, *in->at <= '3' ? 3 : 2);
    uint32_t letter = reader_next(in);

    if (!is_alphanumeric(letter)) return letter;
    if (strchr(letters, (int)letter))
        return (uint32_t)meanings[strchr(letters, (int)letter) - letters];
    if (letter == 'c' && in->at < in->end) return reader_next(in) & 0x1F;
    if (letter == 'u') return read_digits(in, 16, 4, 4);
    if (letter == 'U') return read_digits(in, 16, 8, 8);
    if (letter == 'x') return read_digits(in, 16, 1, MAX_ESCAPE_DIGITS);
    reader_fail(in, bad_escape);
    return 0;
}

static regex_node *reference_to(regex_reader *in, int group)
{
    char spelling[sizeof "(?i:\\g{-2147483648})"];

    if (in->lookaround_depth || !in->is_closed[group])
        reader_fail(in, "invalid backreference number");
    snprintf(spelling, sizeof spelling, ignores_case(in) ? "(?i:\\g{%d})" : "\\g{%d}", group);
    regex_node *node = reader_spelt(in, NODE_REFERENCE, spelling);
    node->number = group;
    node->has = HAS_REFERENCE;
    node->width = REGEX_UNBOUNDED;
    return node;
}

static const char *anchor_of_escape(char letter)
{
    switch (letter) {
    case 'A': return "\\A";
    case 'Z': return "\\z";
    case 'm': return WORD_START;
    case 'M': return WORD_END;
    case 'y': return "(?:" WORD_START "|" WORD_END ")";
    case 'Y': return "(?!" WORD_START "|" WORD_END ")";
    default: return NULL;
    }
}

static regex_node *advanced_escape(regex_reader *in)
{
    regex_buffer *out = &in->pattern->spellings;
    const character_class *named = class_of_escape(in);
    size_t start = out->size;

    if (anchor_of_escape(*in->at))
        return reader_spelt(in, NODE_ANCHOR, anchor_of_escape(*in->at++));
    if (named) {
        regex_print(out, *in->at++ == named->escape ? "[" : "[^");
        regex_print(out, named->members);
        regex_print(out, "]");
        return spelt_since(in, NODE_CHARACTER, start);
    }
    int group = take_reference(in);
    return group ? reference_to(in, group) : atom_literal(in, read_escaped_character(in));
}

regex_node *atom_escape(regex_reader *in)
{
    if (in->at == in->end) {
        reader_fail(in, bad_escape);
        return &in->spare;
    }
    if (reader_is_advanced(in)) return advanced_escape(in);
    uint32_t character = reader_next(in);

    if (in->pattern->options & REGEX_BASIC) {
        if (character == '<') return reader_spelt(in, NODE_ANCHOR, WORD_START);
        if (character == '>') return reader_spelt(in, NODE_ANCHOR, WORD_END);
        if (character - '1' < 9) return reference_to(in, (int)character - '0');
    }
    return atom_literal(in, character);
}

/* ---- Bracket expressions ---- */

/* Takes the rest of `[:name:]`, `[.name.]` or `[=name=]`. */
static tenon_text read_name(regex_reader *in, const char *closer)
{
    const char *start = in->at;

    while (in->at < in->end && !reader_sees(in, closer)) in->at++;
    tenon_text name = {start, (size_t)(in->at - start)};
    if (!reader_takes(in, closer)) reader_fail(in, open_bracket);
    return name;
}

static bool spells(tenon_text name, const char *word, size_t size)
{
    return name.size == size && memcmp(name.data, word, size) == 0;
}

static uint32_t read_named_character(regex_reader *in, const char *closer)
{
    tenon_text name = read_name(in, closer);
    const char *after = in->at;

    if (name.size && name.size == regex_character_size(*name.data)) {
        in->at = name.data;
        uint32_t character = reader_next(in);
        in->at = after;
        return character;
    }
    for (const char *entry = character_names; *entry; entry = strchr(entry + 1, ' ') + 1)
        if (spells(name, entry + 1, strcspn(entry + 1, " "))) return (uint32_t)*entry;
    reader_fail(in, "invalid collating element");
    return 0;
}

static void add_named_class(regex_reader *in)
{
    tenon_text name = read_name(in, ":]");

    if (ignores_case(in) && (spells(name, "upper", 5) || spells(name, "lower", 5)))
        name = (tenon_text){"alpha", 5};
    for (const character_class *named = classes; named < classes + CLASS_COUNT; named++) {
        if (!spells(name, named->name, strlen(named->name))) continue;
        regex_print(&in->pattern->spellings, named->members);
        return;
    }
    reader_fail(in, "invalid character class");
}

/* Adds a class to the set, if one comes next. */
static bool take_class(regex_reader *in, character_set *set)
{
    regex_buffer *out = &in->pattern->spellings;

    if (reader_takes(in, "[:")) {
        add_named_class(in);
        return true;
    }
    if (reader_takes(in, "[=")) {
        uint32_t character = read_named_character(in, "=]");
        add_members(in, character, character);
        return true;
    }
    if (!reader_is_advanced(in) || in->end - in->at < 2 || !reader_takes(in, "\\")) return false;
    const character_class *named = class_of_escape(in);

    if (!named) {
        in->at--;
        return false;
    }
    const char *members = *in->at++ == named->escape ? named->members : named->others;
    regex_print(out, members ? members : NOTHING);
    set->has_non_words |= !members;
    return true;
}

static uint32_t read_member(regex_reader *in)
{
    if (reader_takes(in, "[.")) return read_named_character(in, ".]");
    bool is_escaped = reader_is_advanced(in) && reader_takes(in, "\\");

    if (in->at == in->end || (is_escaped && take_reference(in))) {
        reader_fail(in, is_escaped ? bad_escape : open_bracket);
        return 0;
    }
    return is_escaped ? read_escaped_character(in) : reader_next(in);
}

static bool sees_range(const regex_reader *in)
{
    return reader_sees(in, "-") && !reader_sees(in, "-]");
}

static void read_set_item(regex_reader *in, character_set *set, bool is_first)
{
    if (!is_first && sees_range(in)) reader_fail(in, bad_range);
    if (take_class(in, set)) return;
    uint32_t first = read_member(in), last = first;

    if (sees_range(in)) {
        in->at++;
        if (take_class(in, set)) reader_fail(in, bad_range);
        last = read_member(in);
    }
    if (last < first) reader_fail(in, bad_range);
    add_members(in, first, last);
}

/* PCRE2 cannot list the characters outside a word in a class, so a lookahead tests for them. */
static regex_node *with_non_words(regex_reader *in, const character_set *set)
{
    regex_buffer *out = &in->pattern->spellings;
    regex_buffer whole = {0};

    regex_print(&whole, set->is_negated ? "(?:(?=[" WORD "])" : "(?:(?=[^" WORD "]|");
    if (!out->failed) regex_append(&whole, out->data + set->start, out->size - set->start);
    regex_print(&whole, set->is_negated ? ")" : ").)");
    out->size = set->start;
    out->failed |= whole.failed;
    regex_append(out, whole.data, whole.size);
    free(whole.data);
    return spelt_since(in, NODE_CHARACTER, set->start);
}

regex_node *atom_bracket(regex_reader *in)
{
    regex_buffer *out = &in->pattern->spellings;

    if (reader_takes(in, "[:<:]]")) return reader_spelt(in, NODE_ANCHOR, WORD_START);
    if (reader_takes(in, "[:>:]]")) return reader_spelt(in, NODE_ANCHOR, WORD_END);
    character_set set = {.start = out->size, .is_negated = reader_takes(in, "^")};

    regex_print(out, set.is_negated ? "[^" : "[");
    if (set.is_negated && in->pattern->options & REGEX_NEWLINE_STOPS) regex_print(out, "\\n");
    for (bool is_first = true; !in->mistake && (is_first || !reader_takes(in, "]"));
         is_first = false)
        read_set_item(in, &set, is_first);
    regex_print(out, "]");
    return set.has_non_words ? with_non_words(in, &set)
                             : spelt_since(in, NODE_CHARACTER, set.start);
}
