/*
 * Reads a pattern into a tree, and works out what each part of it prefers.
 *
 * A sequence's children are the units among which a match is divided, from the left, each taking
 * the most or the least that it can. As in PostgreSQL, a run of atoms that capture nothing and
 * agree in their preference is one such unit.
 */
#include "runtime/extra/regex/reader.h"

#include <sys/param.h>

enum { WIDEST_FIXED = 65535 };

static const char no_operand[] = "quantifier operand invalid";
static const char bad_bound[] = "invalid repetition count(s)";
static const char open_parenthesis[] = "parentheses () not balanced";

static regex_node *read_choice(regex_reader *in);

bool regex_apply_option(unsigned *options, uint32_t letter)
{
    enum { SYNTAX = REGEX_BASIC | REGEX_EXTENDED | REGEX_LITERAL };
    enum { NEWLINE = REGEX_NEWLINE_STOPS | REGEX_NEWLINE_ANCHORS };
    static const struct {
        char letter;
        unsigned cleared, set;
    } letters[] = {
        {'b', SYNTAX, REGEX_BASIC},
        {'c', REGEX_IGNORE_CASE, 0},
        {'e', SYNTAX, REGEX_EXTENDED},
        {'i', 0, REGEX_IGNORE_CASE},
        {'m', 0, NEWLINE},
        {'n', 0, NEWLINE},
        {'p', NEWLINE, REGEX_NEWLINE_STOPS},
        {'q', SYNTAX, REGEX_LITERAL},
        {'s', NEWLINE, 0},
        {'t', REGEX_EXPANDED, 0},
        {'w', NEWLINE, REGEX_NEWLINE_ANCHORS},
        {'x', 0, REGEX_EXPANDED},
    };

    for (size_t i = 0; i < sizeof letters / sizeof *letters; i++) {
        if ((uint32_t)letters[i].letter != letter) continue;
        *options = (*options & ~letters[i].cleared) | letters[i].set;
        return true;
    }
    return false;
}

uint32_t reader_next(regex_reader *in)
{
    size_t size = regex_character_size(*in->at);
    uint32_t character = (unsigned char)*in->at++;

    if (size > 1) character &= 0x7FU >> size;
    for (; size > 1 && in->at < in->end; size--)
        character = character << 6 | (uint32_t)(*in->at++ & 0x3F);
    return character;
}

/* ---- Nodes ---- */

regex_node *reader_node(regex_reader *in, regex_node_kind kind)
{
    regex_pattern *pattern = in->pattern;
    regex_node *node = malloc(sizeof *node);

    if (!node) {
        pattern->spellings.failed = true;
        reader_fail(in, "out of memory");
        return &in->spare;
    }
    *node = (regex_node){.kind = kind, .older = pattern->newest};
    pattern->node_count++;
    return pattern->newest = node;
}

static int limit_width(int64_t width)
{
    return width > WIDEST_FIXED ? REGEX_UNBOUNDED : (int)width;
}

static regex_node *around(regex_reader *in, regex_node_kind kind, regex_node *child)
{
    regex_node *node = reader_node(in, kind);

    node->child = child;
    node->preference = child->preference;
    node->has = child->has;
    node->width = child->width;
    return node;
}

typedef struct sequence {
    regex_node *node, *last;
} sequence;

static void extend(regex_reader *in, sequence *run, regex_node *item)
{
    if (!run->node) run->node = reader_node(in, NODE_SEQUENCE);
    regex_node *node = run->node;

    *(run->last ? &run->last->next : &node->child) = item;
    run->last = item;
    if (!node->preference) node->preference = item->preference;
    node->has |= item->has;
    node->width = node->width < 0 || item->width < 0 ? REGEX_UNBOUNDED
                                                     : limit_width(node->width + item->width);
}

/* ---- What is not part of the expression ---- */

static void skip_spaces(regex_reader *in)
{
    while (in->pattern->options & REGEX_EXPANDED && in->at < in->end) {
        if (*in->at == '#')
            while (in->at < in->end && *in->at != '\n') in->at++;
        else if (*in->at == ' ' || (*in->at >= '\t' && *in->at <= '\r'))
            in->at++;
        else
            break;
    }
}

static void skip_comments(regex_reader *in)
{
    for (skip_spaces(in); reader_is_advanced(in) && reader_takes(in, "(?#"); skip_spaces(in))
        while (in->at < in->end && *in->at++ != ')') continue;
}

static bool sees_letter(const regex_reader *in, ptrdiff_t ahead)
{
    return in->end - in->at > ahead && (unsigned)(in->at[ahead] | 0x20) - 'a' < 26;
}

static void read_prefixes(regex_reader *in)
{
    unsigned *options = &in->pattern->options;

    if (*options & REGEX_LITERAL) return;
    if (reader_takes(in, "***="))
        regex_apply_option(options, 'q');
    else if (reader_takes(in, "***:"))
        *options &= ~(unsigned)(REGEX_BASIC | REGEX_EXTENDED);
    if (!reader_is_advanced(in) || !reader_sees(in, "(?") || !sees_letter(in, 2)) return;
    for (in->at += 2; sees_letter(in, 0) && regex_apply_option(options, (uint32_t)*in->at);)
        in->at++;
    if (!reader_takes(in, ")")) reader_fail(in, "invalid embedded option");
}

/* ---- Quantifiers ---- */

static bool is_basic(const regex_reader *in)
{
    return in->pattern->options & REGEX_BASIC;
}

static bool takes_bound_start(regex_reader *in)
{
    const char *start = in->at;

    if (is_basic(in)) return reader_takes(in, "\\{");
    if (!reader_takes(in, "{")) return false;
    skip_spaces(in);
    if (reader_sees_digit(in)) return true;
    in->at = start;
    return false;
}

static int read_count(regex_reader *in)
{
    int count = 0;

    for (skip_spaces(in); reader_sees_digit(in) && count <= REGEX_MAX_BOUND; skip_spaces(in))
        count = count * 10 + (*in->at++ - '0');
    if (count > REGEX_MAX_BOUND) reader_fail(in, bad_bound);
    return count;
}

/* Returns whether it is a range. A single count has no preference of its own. */
static bool read_bound(regex_reader *in, int *least, int *most)
{
    *least = *most = read_count(in);
    bool is_range = reader_takes(in, ",");

    skip_spaces(in);
    if (is_range) *most = reader_sees_digit(in) ? read_count(in) : REGEX_UNBOUNDED;
    if (in->at == in->end) reader_fail(in, "braces {} not balanced");
    if (!reader_takes(in, is_basic(in) ? "\\}" : "}") || (*most >= 0 && *most < *least))
        reader_fail(in, bad_bound);
    return is_range;
}

static regex_node *read_quantifier(regex_reader *in, regex_node *atom)
{
    int least = 0, most = REGEX_UNBOUNDED;
    bool prefers = true;

    skip_comments(in);
    if (takes_bound_start(in))
        prefers = read_bound(in, &least, &most);
    else if (!is_basic(in) && reader_takes(in, "+"))
        least = 1;
    else if (!is_basic(in) && reader_takes(in, "?"))
        most = 1;
    else if (!reader_takes(in, "*"))
        return atom;

    regex_node *node = around(in, NODE_REPEAT, atom);
    node->least = least;
    node->most = most;
    node->is_lazy = reader_is_advanced(in) && reader_takes(in, "?");
    if (prefers) node->preference = node->is_lazy ? PREFERS_SHORTER : PREFERS_LONGER;
    if (prefers) node->has |= 1U << node->preference;
    if (atom->kind != NODE_CHARACTER) node->has |= HAS_BRANCH;
    if (most == 0) node->preference = PREFERS_NOTHING, node->has &= HAS_REFERENCE;
    node->width = least == most && atom->width >= 0 ? limit_width((int64_t)least * atom->width)
                                                    : REGEX_UNBOUNDED;
    in->pattern->largest_bound = MAX(in->pattern->largest_bound, MAX(least, most));
    return node;
}

/* ---- Parentheses ---- */

static const char *closer(const regex_reader *in)
{
    return is_basic(in) ? "\\)" : ")";
}

static regex_node *read_enclosed(regex_reader *in)
{
    if (++in->depth > REGEX_MAX_DEPTH) reader_fail(in, REGEX_TOO_COMPLEX);
    regex_node *inner = read_choice(in);

    in->depth--;
    if (!reader_takes(in, closer(in))) reader_fail(in, open_parenthesis);
    return inner;
}

static regex_node *read_group(regex_reader *in)
{
    if (in->lookaround_depth) return read_enclosed(in);
    if (in->pattern->group_count == REGEX_MAX_GROUPS) {
        reader_fail(in, REGEX_TOO_COMPLEX);
        return &in->spare;
    }
    int number = ++in->pattern->group_count;
    regex_node *group = around(in, NODE_GROUP, read_enclosed(in));

    group->number = number;
    group->has |= HAS_GROUP;
    in->is_closed[number] = true;
    return group;
}

/* PCRE2's automaton has room for 166 states within a lookaround, whatever its workspace. */
enum { LOOKAROUND_STATES = 160, STATES_PER_NODE = 4 };

/* No fewer than the node can have at one place, unless that is above LOOKAROUND_STATES. */
static int count_states(const regex_node *node)
{
    int count = STATES_PER_NODE;

    if (node->kind == NODE_LOOKAROUND) return count;
    for (const regex_node *item = node->child; item; item = item->next) count += count_states(item);
    if (node->kind == NODE_REPEAT) count *= MAX(node->least + 1, node->most);
    return MIN(count, LOOKAROUND_STATES + 1);
}

static regex_node *read_lookaround(regex_reader *in, const char *opener)
{
    regex_pattern *pattern = in->pattern;
    regex_node *node = reader_spelt(in, NODE_LOOKAROUND, opener);
    int wide_before = pattern->wide_count;

    in->lookaround_depth++;
    node->child = read_enclosed(in);
    in->lookaround_depth--;
    node->is_negated = strchr(opener, '!') != NULL;
    node->is_behind = strchr(opener, '<') != NULL;
    if (in->mistake) return node;
    if (!node->is_behind || node->child->width >= 0) {
        if (pattern->wide_count == wide_before && wide_before < REGEX_MAX_WIDE &&
            count_states(node->child) > LOOKAROUND_STATES) {
            pattern->wide[pattern->wide_count++] = node;
            node->wide_number = pattern->wide_count;
        }
        return node;
    }
    if (pattern->lookbehind_count == REGEX_MAX_LOOKBEHINDS)
        reader_fail(in, REGEX_TOO_COMPLEX);
    else
        pattern->lookbehinds[pattern->lookbehind_count++] = node;
    node->number = pattern->lookbehind_count;
    return node;
}

/* ---- Atoms, sequences and choices ---- */

/* In the basic syntax, `^`, `$` and `*` are special only in some places. */
static regex_node *read_basic_atom(regex_reader *in, const regex_node *previous)
{
    if (reader_takes(in, "\\(")) return read_group(in);
    if (!previous && reader_takes(in, "^")) return atom_line_edge(in, true);
    if (reader_takes(in, "$")) {
        skip_spaces(in);
        bool is_last = in->at == in->end || reader_sees(in, "\\)");
        return is_last ? atom_line_edge(in, false) : atom_literal(in, '$');
    }
    if (reader_sees(in, "\\{") ||
        (previous && previous->kind != NODE_ANCHOR && reader_sees(in, "*")))
        reader_fail(in, no_operand);
    if (reader_sees(in, "\\)")) reader_fail(in, open_parenthesis);
    return NULL;
}

static regex_node *read_extended_atom(regex_reader *in)
{
    static const char *const lookarounds[] = {"(?=", "(?!", "(?<=", "(?<!"};

    for (size_t i = 0; i < 4 && reader_is_advanced(in); i++)
        if (reader_takes(in, lookarounds[i])) return read_lookaround(in, lookarounds[i]);
    if (reader_is_advanced(in) && reader_takes(in, "(?:")) return read_enclosed(in);
    if (reader_takes(in, "(")) return read_group(in);
    if (reader_takes(in, "^")) return atom_line_edge(in, true);
    if (reader_takes(in, "$")) return atom_line_edge(in, false);
    if (reader_is_advanced(in) && reader_sees(in, ")"))
        reader_fail(in, open_parenthesis);
    else if (strchr("*+?", *in->at) || takes_bound_start(in))
        reader_fail(in, no_operand);
    return NULL;
}

static regex_node *read_atom(regex_reader *in, const regex_node *previous)
{
    regex_node *atom = is_basic(in) ? read_basic_atom(in, previous) : read_extended_atom(in);

    if (atom || in->mistake) return atom ? atom : &in->spare;
    if (reader_takes(in, ".")) return atom_any(in);
    if (reader_takes(in, "[")) return atom_bracket(in);
    if (reader_takes(in, "\\")) return atom_escape(in);
    return atom_literal(in, reader_next(in));
}

static bool ends_sequence(regex_reader *in)
{
    skip_comments(in);
    return in->at == in->end || (!is_basic(in) && *in->at == '|') ||
           (in->depth && reader_sees(in, closer(in)));
}

static regex_node *read_sequence(regex_reader *in)
{
    sequence units = {.node = reader_node(in, NODE_SEQUENCE)}, run = {0};

    for (regex_node *item = NULL; !ends_sequence(in);) {
        item = read_atom(in, item);
        if (item->kind != NODE_ANCHOR && item->kind != NODE_LOOKAROUND)
            item = read_quantifier(in, item);
        unsigned has = item->has | (run.node ? run.node->has : 0);

        if (!(has & (HAS_GROUP | HAS_REFERENCE)) && !regex_mixes_preferences(has)) {
            extend(in, &run, item);
            continue;
        }
        if (run.node) extend(in, &units, run.node);
        run = (sequence){0};
        extend(in, &units, item);
    }
    if (run.node) extend(in, &units, run.node);
    return units.node;
}

static regex_node *read_choice(regex_reader *in)
{
    regex_node *last = read_sequence(in);

    if (!reader_sees(in, "|")) return last;
    regex_node *choice = around(in, NODE_CHOICE, last);

    choice->preference = PREFERS_LONGER;
    choice->has |= HAS_LONGER | HAS_BRANCH;
    while (reader_takes(in, "|")) {
        last = last->next = read_sequence(in);
        choice->has |= last->has;
        if (last->width != choice->width) choice->width = REGEX_UNBOUNDED;
    }
    return choice;
}

static regex_node *read_literally(regex_reader *in)
{
    sequence all = {.node = reader_node(in, NODE_SEQUENCE)};

    while (in->at < in->end) extend(in, &all, atom_literal(in, reader_next(in)));
    return all.node;
}

tenon_status regex_parse(regex_pattern *pattern, tenon_text text, unsigned options,
                         tenon_error *error)
{
    if (text.size > REGEX_MAX_PATTERN_BYTES) return regex_invalid(error, REGEX_TOO_COMPLEX);
    const char *start = text.size ? text.data : "";
    regex_reader in = {.pattern = pattern, .at = start, .end = start + text.size};

    pattern->options = options;
    if (options & REGEX_LITERAL &&
        options & (REGEX_EXPANDED | REGEX_NEWLINE_STOPS | REGEX_NEWLINE_ANCHORS))
        return regex_invalid(error, "invalid argument to regex function");
    read_prefixes(&in);
    regex_node *root = pattern->options & REGEX_LITERAL ? read_literally(&in) : read_choice(&in);

    if (pattern->spellings.failed) return regex_no_memory(error);
    if (in.mistake) return regex_invalid(error, in.mistake);
    pattern->root = root;
    pattern->bytes = pattern->node_count * sizeof(regex_node) + pattern->spellings.capacity;
    return TENON_OK;
}

void regex_free(regex_pattern *pattern)
{
    for (regex_node *node = pattern->newest, *older; node; node = older) {
        older = node->older;
        for (int part = 0; part < PART_COUNT; part++) pcre2_code_free(node->automata[part]);
        free(node);
    }
    pcre2_code_free(pattern->backtracker);
    free(pattern->spellings.data);
}
