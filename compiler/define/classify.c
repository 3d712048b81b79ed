/* Telling DDL from other statements by its first words, without parsing it. */
#include "compiler/define/define.h"

#include "catalog/base/locale.h"
#include "compiler/parse/script.h"
#include "compiler/parse/tokens.h"

#include <string.h>

typedef struct word_reader {
    arena *memory;
    const char *text;
    size_t size, at;
} word_reader;

/* In upper case. It is empty if no word comes next. */
static const char *next_word(word_reader *self)
{
    buffer word = {.memory = self->memory};

    self->at = sql_skip_blanks(self->text, self->size, self->at);
    for (; self->at < self->size && ascii_is_word_byte(self->text[self->at]); self->at++) {
        char letter = self->text[self->at];

        buffer_append(&word, &(char){letter >= 'a' ? (char)(letter - 'a' + 'A') : letter}, 1);
    }
    return buffer_string(&word);
}

/* The first token of this kind outside any brackets, or NULL. */
static const scanned_token *find_token(const word_reader *self, PgQuery__Token kind)
{
    scanned_text source = {self->memory, self->text, .size = self->size};

    tokens_at(&source, 0);
    for (size_t i = 0; i < source.tokens.count; i++)
        if (source.tokens.items[i].kind == kind && !source.tokens.items[i].depth)
            return &source.tokens.items[i];
    return NULL;
}

static bool spells_into(const word_reader *self)
{
    for (size_t at = 0; at + strlen("into") <= self->size; at++)
        if ((self->text[at] | ' ') == 'i' && (self->text[at + 1] | ' ') == 'n' &&
            (self->text[at + 2] | ' ') == 't' && (self->text[at + 3] | ' ') == 'o')
            return true;
    return false;
}

static bool selects_into(const word_reader *self)
{
    const scanned_token *into = spells_into(self) ? find_token(self, TOKEN(INTO)) : NULL;
    const scanned_token *select = into ? find_token(self, TOKEN(SELECT)) : NULL;

    return select && select->start < into->start && into[-1].kind != TOKEN(AS) &&
           into[-1].kind != TOKEN(ASCII_46);
}

static bool ends_with_no_data(const word_reader *self)
{
    const scanned_token *no = find_token(self, TOKEN(NO));

    return no && no[1].kind == TOKEN(DATA_P);
}

static define_class classify_object(word_reader *self, const char *verb)
{
    static const char modifiers[] = " OR REPLACE GLOBAL LOCAL TEMP TEMPORARY UNLOGGED UNIQUE"
                                    " RECURSIVE CONSTRAINT DEFAULT TRUSTED PROCEDURAL ";
    bool creates = !strcmp(verb, "CREATE"), replaces = false;
    const char *object = next_word(self);

    for (; creates && is_word_in(object, modifiers); object = next_word(self))
        replaces |= !strcmp(object, "REPLACE");
    if (is_word_in(object, " USER GROUP ")) object = "ROLE";
    if (is_word_in(object, " MATERIALIZED FOREIGN EVENT ACCESS DEFAULT "))
        object = arena_format(self->memory, "%s %s", object, next_word(self));
    const char *tag = arena_format(self->memory, "%s %s", verb, object);

    if (!creates)
        return (define_class){tag, .only_creates = is_word_in(object, " ROLE OWNED ") ||
                                                   !strcmp(object, "DEFAULT PRIVILEGES")};
    if ((!strcmp(object, "TABLE") || !strcmp(object, "MATERIALIZED VIEW")) &&
        find_token(self, TOKEN(AS))) {
        if (!ends_with_no_data(self)) return (define_class){"SELECT", true};
        if (*object == 'T') tag = "CREATE TABLE AS";
    }
    return (define_class){tag, .only_creates = !replaces && !is_word_in(object, " INDEX TRIGGER ")};
}

define_class define_classify(arena *memory, const char *text, size_t size)
{
    word_reader self = {memory, text, .size = size};
    const char *verb = next_word(&self);

    if (is_word_in(verb, " SELECT WITH "))
        return selects_into(&self) ? (define_class){"SELECT", true} : (define_class){0};
    if (is_word_in(verb, " CREATE ALTER DROP REFRESH REASSIGN "))
        return classify_object(&self, verb);
    if (is_word_in(verb, " GRANT REVOKE "))
        return (define_class){find_token(&self, TOKEN(ON)) ? verb
                                                           : arena_format(memory, "%s ROLE", verb),
                              .only_creates = true};
    if (is_word_in(verb, " DISCARD ") && is_word_in(next_word(&self), " TEMP TEMPORARY "))
        return (define_class){.tag = "DISCARD TEMP"};
    if (is_word_in(verb, " ANALYZE ANALYSE "))
        return (define_class){"ANALYZE", .only_creates = true};
    if (is_word_in(verb, " VACUUM REINDEX CLUSTER "))
        return (define_class){verb, .only_creates = true};
    return (define_class){.tag = is_word_in(verb, " COMMENT ") ? verb : NULL};
}
