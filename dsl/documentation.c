/* What a declaration says about itself, for those who call it. */
#include "dsl/build.h"

#include <string.h>

/* Sets the bounds of the text of the comment at `at`, and returns its end. */
static const char *read_comment(arena *memory, const char *at, const char **text, size_t *size)
{
    const char *after = at + strlen("--"), *end = NULL;
    size_t level = *after == '[' ? strspn(after + 1, "=") : 0;

    if (*after == '[' && after[level + 1] == '[')
        end = strstr(after, arena_format(memory, "]%.*s]", (int)level, after + 1));
    *text = end ? after + level + 2 : after + strspn(after, "-");
    *size = end ? (size_t)(end - *text) : strcspn(*text, "\n");
    return end ? end + level + 2 : *text + *size;
}

/* The comments after the last blank line before `first`, except one that ends a line of code. */
static const char *comments_above(arena *memory, const source_file *file, const script_token *first)
{
    const script_token *before = first - 1;
    bool starts_file = before->kind == LUA_TOKEN_END;
    const char *at = starts_file ? file->text : before->text + before->size;
    bool after_code = !starts_file, blank = starts_file;
    buffer lines = {.memory = memory};

    while (at < first->text) {
        if (strncmp(at, "--", 2) == 0) {
            const char *text;
            size_t size;

            at = read_comment(memory, at, &text, &size);
            if (!after_code) buffer_printf(&lines, "%.*s\n", (int)size, text);
            blank = false;
        } else if (*at++ == '\n') {
            if (blank) lines = (buffer){.memory = memory};
            after_code = false;
            blank = true;
        }
    }
    return buffer_string(&lines);
}

static const char *trimmed(arena *memory, const char *text)
{
    text += strspn(text, " \t\n");
    size_t size = strlen(text);

    while (size && strchr(" \t\n", text[size - 1])) size--;
    return size ? arena_string(memory, text, size) : NULL;
}

const char *build_documentation(builder *out, const dsl_phrase *phrase, const dsl_term *body)
{
    const dsl_term *option = term_option(body, "doc");
    const source_file *file = phrase->head.at.file;
    const script_token *first = phrase->chain;
    sql_text given;

    if (option)
        return term_text(out, option, "documentation", &given) ? trimmed(out->memory, given.text)
                                                               : NULL;
    if (!file || !first || first->text != file->text + phrase->head.at.offset) return NULL;
    return trimmed(out->memory, comments_above(out->memory, file, first));
}

const char *build_comment(builder *out, const dsl_term *list)
{
    const dsl_term *option = term_option(list, "comment");
    sql_text given;

    return option && term_text(out, option, "a comment", &given) ? given.text : NULL;
}
