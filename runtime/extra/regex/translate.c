/*
 * Writes a tree in PCRE2's syntax, and compiles it, for either of PCRE2's matchers: the one that
 * backtracks, or the automaton that follows all paths at once.
 *
 * A callout follows whatever has several ways to match. The work between two callouts is therefore
 * one pass over the pattern and one run of characters, which lets search.c count it.
 */
#include "runtime/extra/regex/pattern.h"

#include <stdio.h>
#include <string.h>

enum { CHARACTERS_PER_STEP = 4 }; /* in an automaton, where each may have a state of its own */

typedef struct translator {
    const regex_pattern *pattern;
    regex_buffer out;
    bool is_automaton;
    int lookaround_depth;
    unsigned characters; /* so far */
} translator;

void regex_append(regex_buffer *out, const void *bytes, size_t size)
{
    if (out->failed || size == 0) return;
    if (size > out->capacity - out->size) {
        size_t capacity = 2 * (out->size + size);
        char *data = realloc(out->data, capacity);

        out->failed = !data;
        if (!data) return;
        out->data = data;
        out->capacity = capacity;
    }
    memcpy(out->data + out->size, bytes, size);
    out->size += size;
}

void regex_print(regex_buffer *out, const char *text)
{
    regex_append(out, text, strlen(text));
}

tenon_status regex_invalid(tenon_error *error, const char *reason)
{
    tenon_error_set(error, TENON_INVALID_REGULAR_EXPRESSION, "invalid regular expression: %s",
                    reason);
    return TENON_INVALID_REGULAR_EXPRESSION;
}

tenon_status regex_no_memory(tenon_error *error)
{
    tenon_error_set(error, TENON_OUT_OF_MEMORY, "out of memory in a regular expression");
    return TENON_OUT_OF_MEMORY;
}

static void write_number(translator *self, const char *before, int number, const char *after)
{
    char text[sizeof "(?(-2147483648)|(?!))"];

    snprintf(text, sizeof text, "%s%d%s", before, number, after);
    regex_print(&self->out, text);
}

static void write_step(translator *self)
{
    write_number(self, "(?C", self->lookaround_depth ? CALLOUT_STEP_ASIDE : CALLOUT_STEP, ")");
}

static void write_spelling(translator *self, const regex_node *node)
{
    regex_append(&self->out, self->pattern->spellings.data + node->spelling, node->spelling_size);
}

static void write_node(translator *self, const regex_node *node);

static void write_enclosed(translator *self, const char *opener, const regex_node *node)
{
    regex_print(&self->out, opener);
    write_node(self, node);
    regex_print(&self->out, ")");
}

/* The automaton would keep a state for each count of an open-ended bound, but has one for `*`. */
static void write_repeat(translator *self, const regex_node *node, int least, int most)
{
    const regex_node *child = node->child;

    /* In PostgreSQL, a reference to a group that has not matched fails even where it is optional.
     */
    if (child->kind == NODE_REFERENCE && most != 0)
        write_number(self, "(?(", child->number, ")|(?!))");
    if (child->kind != NODE_CHARACTER) {
        write_enclosed(self, "(?:", child);
    } else if (self->is_automaton && least > 0 && most == REGEX_UNBOUNDED) {
        write_spelling(self, child);
        write_number(self, "{", least, "}");
        write_spelling(self, child);
        least = 0;
    } else {
        write_spelling(self, child);
    }
    write_number(self, "{", least, ",");
    if (most != REGEX_UNBOUNDED) write_number(self, "", most, "");
    regex_print(&self->out, node->is_lazy && !self->is_automaton ? "}?" : "}");
    write_step(self);
}

/* The automaton's time depends on how many branches are alive, so it has a callout in each. */
static void write_choice(translator *self, const regex_node *node)
{
    for (const regex_node *branch = node->child; branch; branch = branch->next) {
        regex_print(&self->out, branch == node->child ? "(?:" : "|");
        if (self->is_automaton) write_step(self);
        write_node(self, branch);
    }
    regex_print(&self->out, ")");
    write_step(self);
}

/*
 * PCRE2 10.42 takes a lookahead's first character for one that the match consumes, and so finds no
 * `(?=a)b?a` in "a". It draws no such conclusions from a negative lookahead.
 */
static void write_lookaround(translator *self, const regex_node *node)
{
    if (node->number) {
        write_number(self, "(?C", CALLOUT_LOOKBEHIND + node->number - 1, ")");
        return;
    }
    if (node->wide_number && self->is_automaton) {
        write_number(self, "(?C", CALLOUT_WIDE + node->wide_number - 1, ")");
        return;
    }
    bool negates_twice = !self->is_automaton && !node->is_behind && !node->is_negated;

    if (negates_twice)
        regex_print(&self->out, "(?!(?!");
    else
        write_spelling(self, node);
    self->lookaround_depth++;
    write_node(self, node->child);
    self->lookaround_depth--;
    regex_print(&self->out, negates_twice ? "))" : ")");
}

static void write_node(translator *self, const regex_node *node)
{
    switch (node->kind) {
    case NODE_LOOKAROUND: write_lookaround(self, node); break;
    case NODE_GROUP: write_enclosed(self, self->is_automaton ? "(?:" : "(", node->child); break;
    case NODE_REPEAT: write_repeat(self, node, node->least, node->most); break;
    case NODE_CHOICE: write_choice(self, node); break;
    case NODE_SEQUENCE:
        for (const regex_node *item = node->child; item; item = item->next) write_node(self, item);
        break;
    case NODE_REFERENCE:
        write_spelling(self, node);
        write_step(self);
        break;
    default:
        write_spelling(self, node);
        if (self->is_automaton && ++self->characters % CHARACTERS_PER_STEP == 0) write_step(self);
        break;
    }
}

static pcre2_code *run_compiler(const regex_buffer *text, uint32_t options, int *failure)
{
    enum { PARENTHESES_PER_LEVEL = 4 }; /* at most, for each of the user's */
    pcre2_compile_context *context = pcre2_compile_context_create(NULL);
    PCRE2_SIZE offset = 0;

    if (!context) return NULL;
    /* With some builds' default, no match could start between a CR and an LF. */
    pcre2_set_newline(context, PCRE2_NEWLINE_LF);
    pcre2_set_parens_nest_limit(context, PARENTHESES_PER_LEVEL * (REGEX_MAX_DEPTH + 2));
    pcre2_code *code =
        pcre2_compile((PCRE2_SPTR)text->data, text->size, options, failure, &offset, context);
    pcre2_compile_context_free(context);
    return code;
}

static tenon_status compile(regex_pattern *pattern, regex_buffer *text, uint32_t options,
                            pcre2_code **code, tenon_error *error)
{
    int failure = PCRE2_ERROR_HEAP_FAILED;
    size_t size = 0;

    options |= PCRE2_UTF | PCRE2_DOTALL;
    *code = text->failed ? NULL : run_compiler(text, options, &failure);
    free(text->data);
    if (!*code && failure == PCRE2_ERROR_HEAP_FAILED) return regex_no_memory(error);
    if (!*code) {
        PCRE2_UCHAR reason[sizeof error->detail];

        regex_invalid(error, REGEX_TOO_COMPLEX);
        if (pcre2_get_error_message(failure, reason, sizeof reason) > 0)
            memcpy(error->detail, reason, strlen((const char *)reason) + 1);
        return TENON_INVALID_REGULAR_EXPRESSION;
    }
    pcre2_pattern_info(*code, PCRE2_INFO_SIZE, &size);
    pattern->bytes += size;
    return TENON_OK;
}

/* Where a callout can reject a path, PCRE2 must not skip the paths that it thinks needless. */
tenon_status regex_compile_backtracker(regex_pattern *pattern, tenon_error *error)
{
    translator self = {.pattern = pattern};
    bool has_references = pattern->root->has & HAS_REFERENCE;
    bool rejects = has_references || pattern->lookbehind_count;

    write_step(&self);
    write_node(&self, pattern->root);
    if (has_references) write_number(&self, "(?C", CALLOUT_END, ")");
    return compile(pattern, &self.out,
                   rejects ? PCRE2_NO_AUTO_POSSESS | PCRE2_NO_DOTSTAR_ANCHOR : 0,
                   &pattern->backtracker, error);
}

tenon_status regex_compile_automaton(regex_pattern *pattern, regex_node *node, regex_part part,
                                     tenon_error *error)
{
    translator self = {.pattern = pattern, .is_automaton = true};

    if (part == PART_ANYWHERE) write_number(&self, "(?:.(?C", CALLOUT_SKIP, "))*");
    write_step(&self);
    if (part == PART_FEWER)
        write_repeat(&self, node, node->least - 1, node->most - (node->most != REGEX_UNBOUNDED));
    else
        write_node(&self, node);
    for (const regex_node *item = node->next; item && part == PART_REST; item = item->next)
        write_node(&self, item);
    write_number(&self, "(?C", CALLOUT_END, ")");
    return compile(pattern, &self.out,
                   PCRE2_ANCHORED | PCRE2_NO_AUTO_POSSESS | PCRE2_NO_START_OPTIMIZE,
                   &node->automata[part], error);
}
