/* The line editor of `tenon sql`, on libedit. */
#include "catalog/base/headroom.h"
#include "cli/commands/commands.h"
#include "cli/shell/backslash.h"
#include "compiler/parse/names.h"

#include <errno.h>
#include <histedit.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HISTORY_LINES = 1000, LIST_COLUMNS = 80, EDITOR_HEADROOM_BYTES = 2 << 20 };

static const char keywords[] =
    "and as asc begin between by call case checkpoint commit committed conflict count default "
    "delete desc distinct else end except exists false for from group having in inner insert "
    "intersect into is isolation join left level like limit lock not nothing null offset on only "
    "or order outer prepare prepared read release repeatable returning rollback savepoint select "
    "serializable set show snapshot sum table then transaction true truncate union update using "
    "values when where with";

struct prompt {
    EditLine *editor;
    History *past;
    const char *history_path; /* or NULL */
    const char *question;
    string_list words; /* sorted, and perhaps repeated */
};

/* ---- Completion ---- */

/* A name that would need quotes is left out. */
static void offer(arena *memory, string_list *words, const char *name)
{
    for (const char *at = name; *at; at++)
        if (!sql_continues_word(*at)) return;
    LIST_PUSH(memory, *words, name);
}

static string_list gather_words(arena *memory, const catalog *model)
{
    string_list words = backslash_names(memory);

    for (const char *at = keywords; *at; at += strspn(at, " ")) {
        LIST_PUSH(memory, words, arena_string(memory, at, strcspn(at, " ")));
        at += strcspn(at, " ");
    }
    LIST_EACH (table, model->tables) {
        offer(memory, &words, table->name.text);
        LIST_EACH (column, table->columns) offer(memory, &words, column->name.text);
    }
    LIST_EACH (view, model->views) offer(memory, &words, view->name.text);
    LIST_EACH (view, model->plain_views) offer(memory, &words, view->name.text);
    LIST_EACH (procedure, model->procedures) offer(memory, &words, procedure->name.text);
    LIST_EACH (function, model->c.functions) offer(memory, &words, function->name.text);
    qsort((void *)words.items, words.count, sizeof *words.items, compare_strings);
    return words;
}

static prompt *prompt_of(EditLine *editor)
{
    prompt *self;

    el_get(editor, EL_CLIENTDATA, &self);
    return self;
}

static bool is_choice(const prompt *self, size_t at, const char *typed, size_t size)
{
    const char *const *words = self->words.items;

    return strncasecmp(words[at], typed, size) == 0 &&
           (at == 0 || strcmp(words[at - 1], words[at]) != 0);
}

static void list_choices(const prompt *self, const char *typed, size_t size)
{
    size_t column = LIST_COLUMNS;

    LIST_EACH (word, self->words) {
        if (!is_choice(self, word_at, typed, size)) continue;
        column += strlen(word) + 2;
        fprintf(stderr, "%s%s", column > LIST_COLUMNS ? "\n" : "  ", word);
        if (column > LIST_COLUMNS) column = strlen(word);
    }
    fputc('\n', stderr);
}

/* In bytes, of whole characters. */
static size_t shared_size(const char *a, const char *b, size_t most)
{
    size_t size = 0;

    while (size < most && strncasecmp(a + size, b + size, 1) == 0) size++;
    while (size && (a[size] & 0xC0) == 0x80) size--;
    return size;
}

static unsigned char complete(EditLine *editor, int key)
{
    const prompt *self = prompt_of(editor);
    const LineInfo *line = el_line(editor);
    const char *typed = line->cursor, *first = NULL;
    size_t choices = 0, shared = 0;
    char rest[CATALOG_MAX_NAME_BYTES + 2];

    (void)key;
    while (typed > line->buffer && (sql_continues_word(typed[-1]) || typed[-1] == '\\')) typed--;
    size_t size = (size_t)(line->cursor - typed);
    if (size == 0) return el_insertstr(editor, " ") == 0 ? CC_REFRESH : CC_ERROR;

    LIST_EACH (word, self->words) {
        if (!is_choice(self, word_at, typed, size)) continue;
        if (choices++ == 0) shared = strlen(first = word);
        shared = shared_size(first, word, shared);
    }
    if (choices == 0) return CC_REFRESH_BEEP;
    if (choices > 1 && shared <= size) {
        list_choices(self, typed, size);
        return CC_REDISPLAY;
    }
    snprintf(rest, sizeof rest, "%.*s%s", (int)(shared - size), first + size,
             choices == 1 ? " " : "");
    return el_insertstr(editor, rest) == 0 ? CC_REFRESH : CC_ERROR;
}

/* ---- Reading ---- */

static const char *ask(EditLine *editor)
{
    return prompt_of(editor)->question;
}

/* libedit changes the mode of whatever it saves to, so /dev/null means no history. */
static const char *find_history(arena *memory)
{
    const char *path = getenv("TENON_HISTORY"), *home = getenv("HOME");
    struct stat about;

    if (!path && home) path = arena_format(memory, "%s/.tenon_history", home);
    return path && *path && (stat(path, &about) != 0 || S_ISREG(about.st_mode)) ? path : NULL;
}

static prompt *prompt_open(arena *memory, const catalog *model)
{
    HistEvent event;

    if (!isatty(STDIN_FILENO) || !isatty(STDERR_FILENO)) return NULL;
    prompt *self = ARENA_NEW(memory, prompt);
    self->words = gather_words(memory, model);
    self->history_path = find_history(memory);
    if (!headroom_available(EDITOR_HEADROOM_BYTES)) cli_out_of_memory();
    self->past = history_init();
    self->editor = el_init("tenon", stdin, stderr, stderr);
    if (!self->past || !self->editor) cli_out_of_memory();

    history(self->past, &event, H_SETSIZE, HISTORY_LINES);
    history(self->past, &event, H_SETUNIQUE, 1);
    if (self->history_path) history(self->past, &event, H_LOAD, self->history_path);
    el_set(self->editor, EL_CLIENTDATA, self);
    el_set(self->editor, EL_PROMPT, ask);
    el_set(self->editor, EL_EDITOR, "emacs");
    el_set(self->editor, EL_SIGNAL, 1);
    el_set(self->editor, EL_HIST, history, self->past);
    el_set(self->editor, EL_ADDFN, "tenon-complete", "Complete a word", complete);
    el_set(self->editor, EL_BIND, "^I", "tenon-complete", NULL);
    el_set(self->editor, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(self->editor, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_set(self->editor, EL_BIND, "\\e[3~", "ed-delete-next-char", NULL);
    el_source(self->editor, NULL);
    return self;
}

static void prompt_close(prompt *self)
{
    el_end(self->editor);
    history_end(self->past);
}

static void remember(const prompt *self, const char *line)
{
    HistEvent event;

    if (!line[strspn(line, " \t\n")]) return;
    history(self->past, &event, H_ENTER, line);
    if (self->history_path) history(self->past, &event, H_SAVE, self->history_path);
}

static void interrupt(int signal_number)
{
    (void)signal_number;
}

static const char *prompt_read(prompt *self, const char *question)
{
    struct sigaction before, meanwhile = {.sa_handler = interrupt};
    int count;

    if (!headroom_available(EDITOR_HEADROOM_BYTES)) cli_out_of_memory();
    self->question = question;
    fflush(stdout);
    sigaction(SIGINT, &meanwhile, &before);
    errno = 0;
    const char *line = el_gets(self->editor, &count);
    bool interrupted = count < 0 && errno == EINTR;
    sigaction(SIGINT, &before, NULL);

    if (interrupted) fputs("^C\n", stderr);
    if (line) remember(self, line);
    return interrupted ? "" : line;
}

const line_editor cli_editor = {prompt_open, prompt_read, prompt_close};
