/* Finds the `;` that ends a statement, a byte at a time, so that the text may arrive in pieces. */
#include "compiler/parse/script.h"

#include "compiler/parse/names.h"

#include <string.h>
#include <strings.h>

enum {
    IN_CODE,
    IN_WORD,
    IN_STRING,
    IN_ESCAPE_STRING,
    IN_QUOTED_NAME,
    IN_LINE_COMMENT,
    IN_BLOCK_COMMENT,
    IN_DOLLAR_TAG,
    IN_DOLLAR_STRING,
};

/* The next byte, where there is none yet. */
enum { UNREAD = -1 };

static bool is_blank(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

/* Each step reads some bytes or changes state, and returns false if it needs more text first. */
static bool advance(sql_splitter *splitter, size_t count, int state)
{
    splitter->at += count;
    splitter->state = state;
    return true;
}

static void mark_start(sql_splitter *splitter)
{
    if (!splitter->started) splitter->start = splitter->at;
    splitter->started = true;
}

static bool step_code(sql_splitter *splitter, char c, int next)
{
    bool escape_prefix = c == 'e' || c == 'E';

    if (is_blank(c)) return advance(splitter, 1, IN_CODE);
    if (c == '-' && next == '-') return advance(splitter, 2, IN_LINE_COMMENT);
    if (c == '/' && next == '*') {
        splitter->comment_depth = 1;
        return advance(splitter, 2, IN_BLOCK_COMMENT);
    }
    if ((c == '-' || c == '/') && next == UNREAD) return false;
    mark_start(splitter);
    if (escape_prefix && next == UNREAD) return false;
    if (escape_prefix && next == '\'') return advance(splitter, 2, IN_ESCAPE_STRING);
    if (c == '\'') return advance(splitter, 1, IN_STRING);
    if (c == '"') return advance(splitter, 1, IN_QUOTED_NAME);
    if (c == '$') {
        splitter->tag_start = splitter->at;
        return advance(splitter, 1, IN_DOLLAR_TAG);
    }
    splitter->word_start = splitter->at;
    splitter->follows_begin &= sql_starts_word(c);
    return advance(splitter, 1, sql_starts_word(c) ? IN_WORD : IN_CODE);
}

static bool has_read(const sql_splitter *splitter, const char *text, const char *word)
{
    return splitter->at - splitter->word_start == strlen(word) &&
           strncasecmp(text + splitter->word_start, word, strlen(word)) == 0;
}

/* The body of a function may be statements, between `begin atomic` and `end`. */
static bool end_word(sql_splitter *splitter, const char *text)
{
    if (splitter->open_ends ? has_read(splitter, text, "case")
                            : splitter->follows_begin && has_read(splitter, text, "atomic"))
        splitter->open_ends++;
    else if (splitter->open_ends && has_read(splitter, text, "end"))
        splitter->open_ends--;
    splitter->follows_begin =
        splitter->word_start > splitter->start && has_read(splitter, text, "begin");
    return advance(splitter, 0, IN_CODE);
}

static bool step_escape_string(sql_splitter *splitter, char c, int next)
{
    if (c != '\\' && c != '\'') return advance(splitter, 1, IN_ESCAPE_STRING);
    if (next == UNREAD) return false;
    if (c == '\\' || next == '\'') return advance(splitter, 2, IN_ESCAPE_STRING);
    return advance(splitter, 1, IN_CODE);
}

static bool step_block_comment(sql_splitter *splitter, char c, int next)
{
    if ((c == '/' || c == '*') && next == UNREAD) return false;
    if (c == '/' && next == '*')
        splitter->comment_depth++;
    else if (c == '*' && next == '/')
        splitter->comment_depth--;
    else
        return advance(splitter, 1, IN_BLOCK_COMMENT);
    return advance(splitter, 2, splitter->comment_depth ? IN_BLOCK_COMMENT : IN_CODE);
}

static bool step_dollar_tag(sql_splitter *splitter, char c)
{
    bool first = splitter->at == splitter->tag_start + 1;

    if (c == '$') {
        splitter->tag_size = splitter->at + 1 - splitter->tag_start;
        return advance(splitter, 1, IN_DOLLAR_STRING);
    }
    if (first ? sql_starts_word(c) : sql_continues_word(c))
        return advance(splitter, 1, IN_DOLLAR_TAG);
    return advance(splitter, 0, IN_CODE);
}

static bool step_dollar_string(sql_splitter *splitter, const char *text, size_t size)
{
    const char *tag = text + splitter->tag_start;

    for (size_t matched = 0; matched < splitter->tag_size; matched++) {
        if (splitter->at + matched == size) return false;
        if (text[splitter->at + matched] != tag[matched])
            return advance(splitter, 1, IN_DOLLAR_STRING);
    }
    return advance(splitter, splitter->tag_size, IN_CODE);
}

static bool step(sql_splitter *splitter, const char *text, size_t size)
{
    char c = text[splitter->at];
    int next = splitter->at + 1 < size ? (unsigned char)text[splitter->at + 1] : UNREAD;

    switch (splitter->state) {
    case IN_CODE: return step_code(splitter, c, next);
    case IN_WORD:
        return sql_continues_word(c) ? advance(splitter, 1, IN_WORD) : end_word(splitter, text);
    case IN_STRING: return advance(splitter, 1, c == '\'' ? IN_CODE : IN_STRING);
    case IN_ESCAPE_STRING: return step_escape_string(splitter, c, next);
    case IN_QUOTED_NAME: return advance(splitter, 1, c == '"' ? IN_CODE : IN_QUOTED_NAME);
    case IN_LINE_COMMENT:
        return advance(splitter, 1, c == '\n' || c == '\r' ? IN_CODE : IN_LINE_COMMENT);
    case IN_BLOCK_COMMENT: return step_block_comment(splitter, c, next);
    case IN_DOLLAR_TAG: return step_dollar_tag(splitter, c);
    default: return step_dollar_string(splitter, text, size);
    }
}

bool sql_split(sql_splitter *splitter, const char *text, size_t size)
{
    while (splitter->at < size) {
        if (splitter->state == IN_CODE && text[splitter->at] == ';' && !splitter->open_ends) {
            mark_start(splitter);
            return advance(splitter, 1, IN_CODE);
        }
        if (!step(splitter, text, size)) break;
    }
    return false;
}

size_t sql_skip_blanks(const char *text, size_t size, size_t at)
{
    sql_splitter splitter = {.at = at};

    while (splitter.at < size && !splitter.started) {
        if (splitter.state == IN_CODE) at = splitter.at;
        if (!step(&splitter, text, size)) return at;
    }
    return splitter.started || splitter.state == IN_BLOCK_COMMENT ? at : size;
}
