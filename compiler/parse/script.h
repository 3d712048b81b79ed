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
    COMMAND_COMMIT,
    COMMAND_ROLLBACK,
    COMMAND_SAVEPOINT,   /* `name` */
    COMMAND_RELEASE,     /* `name` */
    COMMAND_ROLLBACK_TO, /* `name` */
    COMMAND_LOCK,        /* `tables`, `lock_mode`, `nowait` */
    COMMAND_SET,         /* `name`, `value`; `reset` too */
    COMMAND_SHOW,        /* `name` */
    COMMAND_PREPARE,     /* `name` is the transaction's identifier, here and in the next two */
    COMMAND_COMMIT_PREPARED,
    COMMAND_ROLLBACK_PREPARED,
    COMMAND_CHECKPOINT,
} sql_command_kind;

typedef enum sql_access { ACCESS_DEFAULT, ACCESS_READ_ONLY, ACCESS_READ_WRITE } sql_access;

typedef enum sql_table_lock {
    TABLE_LOCK_ROW_SHARE, /* `access share` too */
    TABLE_LOCK_ROW_EXCLUSIVE,
    TABLE_LOCK_SHARE,
    TABLE_LOCK_SHARE_ROW_EXCLUSIVE,
    TABLE_LOCK_EXCLUSIVE, /* `access exclusive` too, and the default */
} sql_table_lock;

typedef struct sql_command {
    sql_command_kind kind;
    catalog_isolation isolation;
    sql_access access;
    const char *name;  /* folded to lower case unless quoted */
    const char *value; /* without its quotes; NULL for the default */
    size_t name_offset, value_offset;
    LIST(const catalog_table *) tables;
    sql_table_lock lock_mode;
    bool nowait;
} sql_command;

/*
 * Reads one statement, with or without its `;`, and looks up the tables to lock in `model`. Returns
 * false after reporting a mistake in a command. Of any other statement it reads one word.
 */
bool sql_parse_command(arena *memory, const catalog *model, const sql_text *text,
                       sql_command *command, diagnostics *found);

#endif
