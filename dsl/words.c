#include "dsl/term.h"

#include <string.h>

#define TYPE_WORD(id, number, name, ...)                                                           \
    {name, WORD_TYPE, TYPE_##id,                                                                   \
     TYPE_##id == TYPE_DECIMAL        ? name "(precision, scale) \"name\""                         \
     : TYPE_MODIFIERS(TYPE_##id) == 1 ? name "(length) \"name\""                                   \
                                      : name " \"name\""},

const dsl_word dsl_words[] = {
    {"table", WORD_TABLE, 0, "table \"name\" { ... }"},
    {"view", WORD_VIEW, 0, "view \"name\" \"SQL\""},
    {"assertion", WORD_ASSERTION, 0, "assertion \"name\" \"SQL\""},
    {"schema", WORD_SCHEMA, 0, "schema \"name\""},
    {"sequence", WORD_SEQUENCE, 0, "sequence \"name\" { start = 1, ... }"},
    {"enum", WORD_ENUM, 0, "enum \"name\" { \"label\", ... }"},
    {"domain", WORD_DOMAIN, 0, "domain \"name\" { text \"value\" :check \"SQL\" }"},
    {"procedure", WORD_PROCEDURE, 0, "procedure \"name\" { ... }"},
    {"routine", WORD_ROUTINE, 0, "routine \"name\" { returns = \"type\", body = \"SQL\", ... }"},
    {"functions", WORD_FUNCTIONS, 0, "functions \"file.c\""},
    {"sql", WORD_SQL, 0, "sql \"DDL\""},
    {"access", WORD_ACCESS, 0, "access \"key\" { ... }"},
    {"workload", WORD_WORKLOAD, 0, "workload \"name\" { ... }"},
    /* clang-format off */
    TENON_COLUMN_TYPES(TYPE_WORD)
    {"rowversion", WORD_ROWVERSION, TYPE_BIGINT, "rowversion \"name\""},
    /* clang-format on */
    {"enum_of", WORD_TYPE, TYPE_ENUM, "enum_of \"enum\" \"name\""},
    {"domain_of", WORD_TYPE, TYPE_ENUM, "domain_of \"domain\" \"name\""},
    {"system_type", WORD_TYPE, TYPE_OID, "system_type \"type\" \"name\""},
    {"primary_key", WORD_INDEX, INDEX_PRIMARY, "primary_key { \"column\", ... }"},
    {"unique", WORD_INDEX, INDEX_UNIQUE, "unique { \"column\", ... }"},
    {"index", WORD_INDEX, INDEX_PLAIN, "index { \"column\", ... }"},
    {"check", WORD_CHECK, 0, "check \"SQL\""},
    {"foreign_key", WORD_FOREIGN_KEY, 0, "foreign_key { \"column\", references = \"table\" }"},
    {"trigger", WORD_TRIGGER, 0,
     "trigger \"name\" { before = \"update\", execute = \"function\" }"},
    {"params", WORD_PARAMS, 0, "params { integer \"name\", ... }"},
    {"rows", WORD_ROWS, 0, "rows \"name\" { integer \"column\", ... }"},
    {"let", WORD_STEP, STEP_LET, "let \"SQL\""},
    {"each", WORD_STEP, STEP_EACH, "each \"SQL\" { ... }"},
    {"when", WORD_STEP, STEP_WHEN, "when \"SQL\" { ... }"},
    {"fail", WORD_STEP, STEP_FAIL, "fail \"message\" or fail { \"message with %\", \"SQL\" }"},
    {"result", WORD_STEP, STEP_RESULT, "result \"SQL\""},
    {"setup", WORD_SETUP, 0, "setup { \"SQL\", ... }"},
    {"mix", WORD_MIX, 0, "mix { { call = \"procedure\", weight = 1, args = function }, ... }"},
    {"unknown name", WORD_UNKNOWN, 0, NULL},
};

static const char first_words[] =
    " table view assertion procedure functions workload boolean smallint integer bigint real double"
    " decimal text varchar char blob date timestamp time timestamptz uuid rowversion primary_key"
    " unique index check foreign_key params rows let each when fail result setup mix ";

const dsl_word *dsl_find_word(const char *name)
{
    for (const dsl_word *word = dsl_words; word->form; word++)
        if (strcmp(word->name, name) == 0) return word;
    return NULL;
}

bool dsl_word_is_recent(const dsl_word *word)
{
    return !is_word_in(word->name, first_words);
}
