/* Statements that do not parse, because they are not whole yet or are newer than the parser. */
#include "jit/io/dump/importer.h"

#include <string.h>
#include <strings.h>

enum { MOST_REPAIRS = 100 }; /* in one statement */

static bool is_word(sql_editor *text, size_t at, const char *word)
{
    if (!edit_kind(text, at)) return false;
    const scanned_token *token = &text->source.tokens.items[at];

    return token->end - token->start == strlen(word) &&
           !strncasecmp(text->source.text + token->start, word, strlen(word));
}

/* The body of a function or a rule has semicolons of its own, whether or not it parses. */
bool import_is_incomplete(dump_statement *in)
{
    sql_editor *text = &in->text;
    size_t kind = edit_kind(text, 1) == TOKEN(OR) ? 3 : 1, count = text->source.tokens.count;
    size_t open = 0;

    if (edit_kind(text, 0) != TOKEN(CREATE)) return false;
    if (edit_kind(text, kind) == TOKEN(RULE)) return text->source.tokens.items[count - 2].depth > 0;
    if (edit_kind(text, kind) != TOKEN(FUNCTION) && edit_kind(text, kind) != TOKEN(PROCEDURE))
        return false;
    for (size_t at = 1; at < count; at++) {
        PgQuery__Token before = edit_kind(text, at - 1), token = edit_kind(text, at);

        if (before == TOKEN(BEGIN_P) && token == TOKEN(ATOMIC)) open = 1;
        if (!open || before == TOKEN(AS) || before == TOKEN(ASCII_46)) continue; /* a name */
        open += token == TOKEN(CASE);
        open -= token == TOKEN(END_P);
    }
    return open > 0;
}

/* ---- Tables ---- */

typedef struct repair {
    dump_statement *in;
    sql_editor *text;
    bool creates;          /* or else it alters */
    size_t name, name_end; /* the tokens of the table's name */
    size_t item, item_end; /* of the column, constraint or change that has the mistake */
    size_t mistake;
    string_list sequels;
} repair;

static bool find_table(repair *self)
{
    sql_editor *text = self->text;
    size_t at = edit_kind(text, 1) == TOKEN(UNLOGGED) ? 2 : 1;

    self->creates = edit_kind(text, 0) == TOKEN(CREATE);
    if (edit_kind(text, at++) != TOKEN(TABLE) ||
        (!self->creates && edit_kind(text, 0) != TOKEN(ALTER)))
        return false;
    if (edit_kind(text, at) == TOKEN(IF_P)) at += self->creates ? 3 : 2;
    self->name = at + (edit_kind(text, at) == TOKEN(ONLY));
    self->name_end = edit_name_end(text, self->name);
    return self->name_end + 1 < text->source.tokens.count;
}

static bool find_item(repair *self)
{
    scanned_text *source = &self->text->source;

    self->mistake = tokens_at(source, self->text->mistake->sql_offset);
    self->item =
        self->creates ? tokens_find(source, self->name, TOKEN(ASCII_40)) + 1 : self->name_end;
    for (; self->item <= self->mistake; self->item = self->item_end + 1) {
        self->item_end = tokens_item_end(source, self->item);
        if (self->item_end >= self->mistake) return self->item < self->item_end;
        if (edit_kind(self->text, self->item_end) != TOKEN(ASCII_44)) return false;
    }
    return false;
}

static const char *slice(const repair *self, size_t first, size_t end)
{
    return tokens_slice(self->text->memory, &self->text->source, first, end);
}

static void remark(const repair *self, size_t token, const char *what)
{
    import_remark(self->in->import,
                  import_line_at(self->in, self->text->source.tokens.items[token].start),
                  "this %s of table %s is left out: %s", what,
                  slice(self, self->name, self->name_end), self->text->mistake->message);
}

/* It takes one of its commas along. */
static void remove_item(repair *self)
{
    bool is_last = edit_kind(self->text, self->item_end) != TOKEN(ASCII_44);
    bool follows = edit_kind(self->text, self->item - 1) == TOKEN(ASCII_44);

    edit_replace(self->text, self->item - (is_last && follows), self->item_end + !is_last, "");
}

/* From PostgreSQL 18: `[constraint c] not null n`. */
static void respell_not_null(repair *self, size_t column)
{
    arena *memory = self->text->memory;
    const char *change =
        arena_format(memory, "alter %s set not null", slice(self, column, column + 1));

    if (!self->creates) {
        edit_replace(self->text, self->item, self->item_end, change);
        return;
    }
    LIST_PUSH(
        memory, self->sequels,
        arena_format(memory, "alter table %s %s", slice(self, self->name, self->name_end), change));
    remove_item(self);
}

/* A mistake inside `check (…)` or `generated always as (…)` need not cost the whole table. */
static bool repair_brackets(repair *self)
{
    sql_editor *text = self->text;
    const scanned_token *tokens = text->source.tokens.items;
    size_t opener = self->mistake;

    while (tokens[opener].depth > tokens[self->item].depth) opener--;
    if (tokens[opener].kind != TOKEN(ASCII_40) || opener < self->item + 2) return false;
    size_t end = tokens_closer(&text->source, opener) + 1, first = opener - 1;

    if (tokens[first].kind == TOKEN(CHECK)) {
        remark(self, first, "check");
        edit_replace(text, first - (tokens[first - 2].kind == TOKEN(CONSTRAINT) ? 2 : 0), end, "");
    } else if (tokens[first].kind == TOKEN(AS)) {
        edit_replace(text, opener, end, "(\"an expression that is too new to read\"())");
    }
    return text->edits.count > 0;
}

static bool repair_default(repair *self)
{
    const scanned_text *source = &self->text->source;
    size_t first = tokens_find(source, self->item, TOKEN(DEFAULT)), end = self->item_end;

    if (first >= self->mistake || !self->creates) return false;
    if (edit_kind(self->text, end - 2) == TOKEN(NOT)) end -= 2;
    if (end >= first + 2 && edit_kind(self->text, end - 2) == TOKEN(CONSTRAINT)) end -= 2;
    bool is_bracketed =
        source->tokens.items[self->mistake].depth > source->tokens.items[first].depth;

    if (!is_bracketed || edit_kind(self->text, end - 1) != TOKEN(ASCII_41)) return false;
    remark(self, first, "default");
    edit_replace(self->text, first, end, "");
    return true;
}

/* A virtual column, which is the default from PostgreSQL 18, reads as a stored one does. */
static bool repair_words(repair *self)
{
    sql_editor *text = self->text;
    size_t at = self->mistake, as = tokens_find(&text->source, self->item, TOKEN(AS));

    if (as < at && edit_kind(text, as + 1) == TOKEN(ASCII_40) &&
        tokens_closer(&text->source, as + 1) + 1 == at)
        edit_replace(text, at, at + is_word(text, at, "virtual"), " stored");
    else if (is_word(text, at, "enforced") && edit_kind(text, at - 1) != TOKEN(NOT))
        edit_replace(text, at, at + 1, "");
    else if (edit_kind(text, at) == TOKEN(NO) && edit_kind(text, at + 1) == TOKEN(INHERIT))
        edit_replace(text, at, at + 2, "");
    return text->edits.count > 0;
}

static bool repair_item(repair *self)
{
    size_t at = self->item + !self->creates;

    if (edit_kind(self->text, self->mistake) == TOKEN(LOGGED) ||
        edit_kind(self->text, self->mistake) == TOKEN(UNLOGGED)) { /* an identity's sequence */
        edit_replace(self->text, self->mistake, self->mistake + 1, "");
        return true;
    }
    if (!self->creates && edit_kind(self->text, self->item) != TOKEN(ADD_P)) return false;
    if (edit_kind(self->text, at) == TOKEN(CONSTRAINT)) at += 2;
    PgQuery__Token kind = edit_kind(self->text, at);

    if (kind == TOKEN(NOT) && edit_kind(self->text, at + 1) == TOKEN(NULL_P) &&
        at + 2 < self->item_end) {
        respell_not_null(self, at + 2);
        return true;
    }
    if (repair_words(self)) return true;
    if (kind != TOKEN(CHECK) && kind != TOKEN(PRIMARY) && kind != TOKEN(UNIQUE) &&
        kind != TOKEN(FOREIGN))
        return repair_brackets(self) || repair_default(self);
    if (!self->creates) return false;
    remark(self, self->item, "constraint");
    remove_item(self);
    return true;
}

string_list import_respell(dump_statement *in)
{
    repair self = {in, .text = &in->text};

    for (int round = 0; round < MOST_REPAIRS && !in->text.tree.root; round++) {
        if (!find_table(&self) || !find_item(&self) || !repair_item(&self)) break;
        in->text = edit_begin(in->text.memory, edit_finish(&in->text), PARSE_STATEMENT);
        in->counted = in->counted_lines = 0;
    }
    return self.sequels;
}
