/*
 * What a DSL file said, as plain data: running it makes these, and building reads them. A word is
 * one of the DSL's globals, a phrase is a chain of calls that starts with a word, and a term is a
 * copy of a Lua value that was passed to one of those calls.
 */
#ifndef DSL_TERM_H
#define DSL_TERM_H

#include "catalog/model/catalog.h"

#include <stdint.h>

typedef enum word_role {
    WORD_UNKNOWN, /* stands for a name that has been reported, so that the file can go on */
    WORD_TABLE,
    WORD_VIEW,
    WORD_ASSERTION,
    WORD_SCHEMA,
    WORD_SEQUENCE,
    WORD_ENUM,
    WORD_DOMAIN,
    WORD_PROCEDURE,
    WORD_ROUTINE,
    WORD_FUNCTIONS,
    WORD_SQL,
    WORD_ACCESS, /* only in what a database stores */
    WORD_WORKLOAD,
    WORD_TYPE,
    WORD_ROWVERSION,
    WORD_INDEX,
    WORD_CHECK,
    WORD_FOREIGN_KEY,
    WORD_TRIGGER,
    WORD_PARAMS,
    WORD_ROWS,
    WORD_STEP,
    WORD_SETUP,
    WORD_MIX,
} word_role;

/* One of the DSL's globals. */
typedef struct dsl_word {
    const char *name;
    word_role role;
    int variant; /* the type_kind, catalog_index_kind or catalog_step_kind */
    const char *form;
} dsl_word;

extern const dsl_word dsl_words[]; /* ends with the unknown word, which has no form */

const dsl_word *dsl_find_word(const char *name); /* or NULL */
bool dsl_word_is_recent(const dsl_word *word);   /* the first release did not have it */

static inline bool dsl_word_declares(const dsl_word *word)
{
    return word->role >= WORD_TABLE && word->role <= WORD_WORKLOAD;
}

typedef enum term_kind {
    TERM_NIL,
    TERM_BOOLEAN,
    TERM_NUMBER,
    TERM_STRING,
    TERM_LIST,
    TERM_FUNCTION,
    TERM_PHRASE,
} term_kind;

typedef struct dsl_term dsl_term;
typedef struct dsl_phrase dsl_phrase;
typedef LIST(const dsl_term *) dsl_terms;

typedef struct dsl_option {
    catalog_name name;
    const dsl_term *value;
} dsl_option;

/* A Lua value at the moment when it was passed. */
struct dsl_term {
    term_kind kind;
    position at;
    union {
        bool boolean;
        struct {
            double number;
            bool is_integer;
            int64_t integer; /* its exact value, if it is one */
        };
        sql_text string;
        struct {
            dsl_terms items;
            LIST(dsl_option) options; /* by name */
        };
        int function; /* its place on the interpreter's stack of functions */
        const dsl_phrase *phrase;
    };
};

/* A word or a method, with the arguments of all the calls that follow it. */
typedef struct dsl_clause {
    const char *name;
    position at;
    dsl_terms arguments;
} dsl_clause;

/* As in `decimal(12, 2) "amount" :not_null() :default "0"`. A further call makes a new phrase. */
struct dsl_phrase {
    const dsl_word *word;
    dsl_clause head;
    LIST(dsl_clause) methods;
    size_t bytes; /* of all that it holds, with shared parts counted at each use */
    bool continued;
    const struct script_token *chain, *last_arguments; /* where it is spelt, if that is known */
};

#endif
