/* Scripts: where a statement ends, and the statements that run without being compiled. */
#ifndef COMPILER_PARSE_SCRIPT_H
#define COMPILER_PARSE_SCRIPT_H

#include "catalog/model/catalog.h"

/* The search for one statement's end. Start each statement from all zero. */
typedef struct sql_splitter {
    size_t at;    /* how far the text has been read */
    bool started; /* it has met something other than blanks and comments… */
    size_t start; /* …at this offset */
    int state;
    size_t comment_depth, tag_start, tag_size;
    size_t word_start;
    bool follows_begin;
    size_t open_ends; /* in a `begin atomic`, how many `end`s are still to come */
} sql_splitter;

/*
 * Returns true, with `splitter->at` just past the `;`, if `text` holds the end of its first
 * statement. Otherwise the statement is incomplete: call again when the text has grown (it may
 * move), and only the new part is read.
 */
bool sql_split(sql_splitter *splitter, const char *text, size_t size);

/* The offset of the first byte from `at` that is no blank and in no closed comment, or `size`. */
size_t sql_skip_blanks(const char *text, size_t size, size_t at);

typedef enum sql_command_kind {
    COMMAND_NONE, /* a statement for the compiler */
    COMMAND_EMPTY,
    COMMAND_BEGIN,           /* `isolation`, `access` */
    COMMAND_SET_TRANSACTION, /* `isolation`, `access` */
    COMMAND_SET_SESSION,     /* `isolation`, `access`: the connection's defaults */
    COMMAND_COMMIT,          /* `chains`, here and in the next */
    COMMAND_ROLLBACK,
    COMMAND_SAVEPOINT,   /* `name` */
    COMMAND_RELEASE,     /* `name` */
    COMMAND_ROLLBACK_TO, /* `name` */
    COMMAND_LOCK,        /* `tables`, `lock_mode`, `nowait` */
    COMMAND_SET,         /* `name`, `value`, `is_local`; `reset` too */
    COMMAND_SHOW,        /* `name` */
    COMMAND_PREPARE,     /* `name` is the transaction's identifier, here and in the next two */
    COMMAND_COMMIT_PREPARED,
    COMMAND_ROLLBACK_PREPARED,
    COMMAND_CHECKPOINT,
    COMMAND_NOTIFY,   /* `name`, `value` */
    COMMAND_LISTEN,   /* `name` */
    COMMAND_UNLISTEN, /* `name`, which here and below is NULL for all */
    COMMAND_DISCARD_ALL,
    COMMAND_DISCARD_PLANS,
    COMMAND_DISCARD_SEQUENCES,
    /* Only a server runs the rest. */
    COMMAND_PREPARE_STATEMENT, /* `name`, `query`, and in `words` the parameters' types */
    COMMAND_EXECUTE,           /* `name`, and in `words` the arguments */
    COMMAND_DEALLOCATE,        /* `name` */
    COMMAND_DECLARE,           /* `name`, `query`, `cursor` */
    COMMAND_FETCH,             /* `name`, `cursor`, here and in the next */
    COMMAND_MOVE,
    COMMAND_CLOSE,     /* `name` */
    COMMAND_COPY_TO,   /* `query`, `copy` */
    COMMAND_COPY_FROM, /* `copy`; `value` names the table, `words` its columns, and `query` selects
                          them */
} sql_command_kind;

typedef enum sql_access { ACCESS_DEFAULT, ACCESS_READ_ONLY, ACCESS_READ_WRITE } sql_access;

typedef enum sql_table_lock {
    TABLE_LOCK_ACCESS_SHARE, /* the same lock as the next, for less privilege */
    TABLE_LOCK_ROW_SHARE,
    TABLE_LOCK_ROW_EXCLUSIVE,
    TABLE_LOCK_SHARE,
    TABLE_LOCK_SHARE_ROW_EXCLUSIVE,
    TABLE_LOCK_EXCLUSIVE, /* `access exclusive` too, and the default */
} sql_table_lock;

typedef struct sql_cursor_options {
    bool is_binary, is_held, never_scrolls;
    /* A fetch takes `count` rows, backwards if that is negative, unless it `jumps`: then it takes
     * the one row that is so far from the present one, or if `is_absolute` from an end. */
    bool jumps, is_absolute;
    int64_t count;
} sql_cursor_options;

typedef enum sql_copy_format { COPY_TEXT, COPY_CSV, COPY_BINARY } sql_copy_format;
typedef enum sql_copy_header { HEADER_NONE, HEADER_PRESENT, HEADER_MATCH } sql_copy_header;

typedef enum sql_copy_force {
    FORCE_QUOTE,
    FORCE_NOT_NULL,
    FORCE_NULL,
    FORCE_KINDS,
} sql_copy_force;

/* They have been checked against each other, and have their defaults. */
typedef struct sql_copy_options {
    sql_copy_format format;
    sql_copy_header header;
    char delimiter, quote, escape;
    const char *null_text;
    string_list forced[FORCE_KINDS]; /* the names of columns */
    bool quotes_all;
} sql_copy_options;

typedef struct sql_command {
    sql_command_kind kind;
    catalog_isolation isolation;
    sql_access access;
    const char *name;  /* folded to lower case unless quoted */
    const char *value; /* without its quotes; NULL for the default */
    size_t name_offset;
    LIST(const catalog_table *) tables;
    sql_table_lock lock_mode;
    bool nowait, chains, is_local;
    const char *query;
    size_t query_offset; /* in the command's text, or 0 if it is not written there */
    string_list words;
    sql_cursor_options cursor;
    sql_copy_options copy;
} sql_command;

/* A copy of all that it points to, but for the tables themselves. */
sql_command sql_keep_command(arena *memory, const sql_command *command);

/*
 * Reads one statement, with or without its `;`, and looks up the tables to lock in `model`. Returns
 * false after reporting a mistake in a command. Of any other statement it reads one word.
 */
bool sql_parse_command(arena *memory, const catalog *model, const sql_text *text,
                       sql_command *command, diagnostics *found);

#endif
