/*
 * What a routine may do, as far as the words of its body tell, with those of every routine whose
 * name it has before a bracket. No name needs to resolve for that.
 */
#include "compiler/bind/routine.h"

#include "catalog/base/locale.h"
#include "compiler/parse/tokens.h"

#include <string.h>
#include <strings.h>

typedef struct reach_search {
    arena *memory;
    const catalog *model;
    routine_overloads members;
    routine_reach reach;
} reach_search;

static const char QUERY_WORDS[] =
    " call delete execute insert listen lock merge nextval notify open"
    " perform select set setval table truncate update ";
static const char DEFINING_WORDS[] =
    " alter comment create discard do drop execute grant refresh reset revoke ";

static void join_named(reach_search *self, const char *word)
{
    LIST_EACH (routine, self->model->routines) {
        const char *name = routine->name.text, *dot = strchr(name, '.');

        if ((!strcasecmp(name, word) || (dot && !strcasecmp(dot + 1, word))) &&
            !LIST_HAS(self->members, routine))
            LIST_PUSH(self->memory, self->members, routine);
    }
}

/* Folded, or without its quotes; and empty for a string, a number or a sign. */
static const char *word_of(arena *memory, const sql_text *text, const scanned_token *token)
{
    const char *start = text->text + token->start;
    size_t size = token->end - token->start;

    if (token->kind == TOKEN(IDENT) && *start == '"')
        return arena_string(memory, start + 1, size - 2);
    return token->kind != TOKEN(SCONST) && size && sql_starts_word(*start)
               ? sql_fold(memory, start, size)
               : "";
}

/* An expression of PL/pgSQL is a select without that word, as in `return count(*) from t`. */
static bool starts_from_clause(const scanned_token *tokens, size_t at)
{
    return tokens[at].kind == TOKEN(FROM) && !tokens[at].depth && at &&
           tokens[at - 1].kind != TOKEN(DISTINCT);
}

static unsigned read_text(reach_search *self, const sql_text *text)
{
    scanned_text source = {self->memory, text->text, .size = text->size};
    unsigned effects = routine_text_has(text, "search_path") ? ROUTINE_DEFINES : 0;
    bool starts_statement = true;

    tokens_at(&source, 0);
    LIST_EACH (token, source.tokens) {
        const char *word = word_of(self->memory, text, &token);

        if (is_word_in(word, QUERY_WORDS) || starts_from_clause(source.tokens.items, token_at))
            effects |= ROUTINE_QUERIES;
        if (starts_statement && is_word_in(word, DEFINING_WORDS)) effects |= ROUTINE_DEFINES;
        if (*word && source.tokens.items[token_at + 1].kind == TOKEN(ASCII_40))
            join_named(self, word);
        starts_statement = token.kind == TOKEN(ASCII_59) ||
                           (!token.depth && is_word_in(word, " begin else loop then "));
    }
    for (size_t at = 0; at < text->size; at++)
        self->reach.hash = map_mix(self->reach.hash, (unsigned char)text->text[at]);
    return effects ? effects | ROUTINE_QUERIES : 0;
}

static unsigned read_routine(reach_search *self, const catalog_routine *routine)
{
    unsigned effects = routine->body.text ? read_text(self, &routine->body) : 0;

    LIST_EACH (statement, routine->statements) effects |= read_text(self, &statement);
    LIST_EACH (parameter, routine->parameters)
        if (parameter.default_value.text) effects |= read_text(self, &parameter.default_value);
    return routine->language == LANGUAGE_SQL ? effects | ROUTINE_QUERIES : effects;
}

routine_reach routine_reach_of(arena *memory, const catalog *model, const catalog_routine *from)
{
    reach_search self = {memory, .model = model};
    bool has_volatile = false;

    LIST_PUSH(memory, self.members, from);
    LIST_EACH (routine, self.members) {
        self.reach.effects |= read_routine(&self, routine);
        has_volatile |= routine->volatility == VOLATILITY_VOLATILE;
    }
    if (has_volatile && self.reach.effects) self.reach.effects |= ROUTINE_NESTS;
    return self.reach;
}

bool routine_text_has(const sql_text *text, const char *name)
{
    size_t size = strlen(name);

    for (size_t at = 0; at + size <= text->size; at++)
        if (strncasecmp(text->text + at, name, size) == 0 &&
            (!at || !ascii_is_word_byte(text->text[at - 1])) &&
            (at + size == text->size || !ascii_is_word_byte(text->text[at + size])))
            return true;
    return strchr(name, '"') != NULL;
}
