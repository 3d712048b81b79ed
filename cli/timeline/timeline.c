#include "cli/timeline/timeline.h"

#include "compiler/parse/script.h"

#include <ctype.h>
#include <string.h>

typedef struct parser {
    const source_file *file;
    diagnostics *found;
    timelines *all;
    timeline setup;
    timeline *current;
    timeline_step *open; /* the statement that an expectation would belong to */
} parser;

static bool is_expectation(const char *comment)
{
    return strncmp(comment, "-->", 3) == 0;
}

/* What follows `-- timeline:`, or NULL for another comment. */
static const char *find_title(const char *comment)
{
    static const char keyword[] = "timeline:";

    comment += strspn(comment, "- \t");
    if (strncasecmp(comment, keyword, sizeof keyword - 1) != 0) return NULL;
    comment += sizeof keyword - 1;
    return comment + strspn(comment, " \t");
}

static void start_timeline(parser *in, const char *title, size_t at)
{
    arena *memory = in->found->memory;
    timeline *started = ARENA_NEW(memory, timeline);

    started->title = arena_string(memory, title, strcspn(title, "\n"));
    started->at = (position){in->file, at};
    LIST_EACH (step, in->setup.steps) LIST_PUSH(memory, started->steps, step);
    LIST_PUSH(memory, *in->all, started);
    in->current = started;
    in->open = NULL;
}

static void read_comment(parser *in, size_t at)
{
    const char *comment = in->file->text + at, *title = find_title(comment);

    if (title) start_timeline(in, title, at);
    if (!is_expectation(comment)) return;
    if (in->open)
        expectation_parse(&in->open->expected, (position){in->file, at + 3}, in->found);
    else
        diagnose(in->found, (position){in->file, at}, "42601",
                 "this expectation follows no statement")
            ->hint = "each statement has at most one, after its \";\"";
    in->open = NULL;
}

/* Reads the text between two statements, which holds only blanks, comments and semicolons. */
static void read_gap(parser *in, size_t at, size_t end)
{
    const char *text = in->file->text;
    size_t depth = 0;

    for (; at < end; at++) {
        if (strncmp(text + at, "/*", 2) == 0) {
            depth++, at++;
        } else if (depth > 0 && strncmp(text + at, "*/", 2) == 0) {
            depth--, at++;
        } else if (depth == 0 && strncmp(text + at, "--", 2) == 0) {
            read_comment(in, at);
            at += strcspn(text + at, "\n");
        }
    }
}

/*
 * A title or an expectation inside a statement would be ignored in silence. It is a comment there,
 * and no part of a literal, if a `;` in its place would end the statement.
 */
static void refuse_inner_comments(parser *in, size_t start, size_t end)
{
    const char *text = in->file->text;

    for (size_t at = start; at < end; at++) {
        if (strncmp(text + at, "--", 2) != 0) continue;
        if (!is_expectation(text + at) && !find_title(text + at)) continue;

        char *cut = arena_string(in->found->memory, text + start, at - start + 1);
        cut[at - start] = ';';
        if (!sql_split(&(sql_splitter){0}, cut, at - start + 1)) continue;
        diagnose(in->found, (position){in->file, at}, "42601", "this %s is inside a statement",
                 is_expectation(text + at) ? "expectation" : "title")
            ->hint = "is a \";\" missing before it?";
    }
}

size_t timeline_connection(const timeline *line, const timeline_step *step)
{
    const script_statement *statement = &step->statement;

    LIST_EACH (name, line->connections)
        if (strlen(name) == statement->label_size &&
            memcmp(name, statement->label, statement->label_size) == 0)
            return name_at;
    return line->connections.count;
}

static void list_connections(arena *memory, timeline *line)
{
    LIST_EACH (step, line->steps)
        if (timeline_connection(line, step) == line->connections.count)
            LIST_PUSH(memory, line->connections,
                      arena_string(memory, step->statement.label, step->statement.label_size));
}

void timeline_print_sql(FILE *out, const timeline_step *step)
{
    const sql_text *sql = &step->statement.sql;

    for (size_t at = 0; at < sql->size; at++) {
        if (!isspace((unsigned char)sql->text[at]))
            fputc(sql->text[at], out);
        else if (at + 1 < sql->size && !isspace((unsigned char)sql->text[at + 1]))
            fputc(' ', out);
    }
}

bool timelines_parse(timelines *all, const source_file *file, diagnostics *found)
{
    parser in = {file, found, all, .current = &in.setup};
    script *input = ARENA_NEW(found->memory, script);
    size_t errors_before = found->error_count, gap = 0;
    script_statement statement;

    script_open_text(input, file);
    while (script_next(input, &statement)) {
        read_gap(&in, gap, statement.start);
        refuse_inner_comments(&in, statement.start, input->at);
        in.open = ARENA_NEW(found->memory, timeline_step);
        in.open->statement = statement;
        LIST_PUSH(found->memory, in.current->steps, in.open);
        gap = input->at;
    }
    read_gap(&in, gap, file->size);
    LIST_EACH (line, *all) list_connections(found->memory, line);
    if (in.current == &in.setup)
        diagnose(found, (position){file, 0}, "42601", "this file has no timeline")->hint =
            "start one with \"-- timeline: TITLE\"";
    return found->error_count == errors_before;
}
