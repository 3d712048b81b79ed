/*
 * What the importer's files share. A dump's DDL runs through compiler/define, which builds `model`.
 * The importer adds only what a catalog has no place for: schemas, partitions, rows and comments.
 * Each function that gives false has told the task why, unless its comment says otherwise.
 */
#ifndef JIT_IO_DUMP_IMPORTER_H
#define JIT_IO_DUMP_IMPORTER_H

#include "compiler/define/define.h"
#include "compiler/define/edit.h"
#include "jit/api/jit.h"
#include "jit/io/base/text_input.h"
#include "jit/io/dump/import.h"

#include <stdio.h>

#define CHANGE(name) PG_QUERY__ALTER_TABLE_TYPE__AT_##name
#define OF_KIND(name) PG_QUERY__OBJECT_TYPE__OBJECT_##name

typedef struct dump_name {
    const char *schema, *name; /* the schema may be NULL */
    bool is_type;
} dump_name;

/* A table, a view, a sequence or a type of the dump. */
typedef struct dump_object dump_object;
typedef LIST(dump_object *) dump_objects;

struct dump_object {
    dump_name original;
    const char *name; /* in the catalog */
    size_t line;
    size_t serial; /* tells it from every other, dropped ones too */
    const char *comment;

    catalog_table *table;    /* or NULL */
    dump_object *whole;      /* the table that it is a partition of */
    dump_objects children;   /* its partitions, or the tables that inherit from it */
    uint64_t rows;           /* from the first on, the columns are fixed */
    const char *header;      /* with which its file starts */
    string_list uninherited; /* the names of its `no inherit` checks */
    string_list foreign;     /* the names of its columns that text stands in for */

    bool has_last; /* a sequence has been used or set */
    int64_t last;
};

/* The functions and procedures of one name. */
typedef struct dump_routine {
    dump_name original;
    const char *name; /* in the catalog */
} dump_routine;

typedef struct dump_column {
    bool is_foreign;      /* text stands in for its type */
    const char *spelling; /* of that type, unless a value was the cause */
    bool has_sequence;    /* its identity has a dump_object */
    const char *comment;
    bool has_null, has_number;
    int64_t smallest, largest;
} dump_column;

typedef struct dump_note {
    size_t line;
    const char *text;
    bool is_loss; /* of a table, a column's data or a row */
} dump_note;

typedef enum part_kind {
    PART_OTHER,
    PART_TABLE,
    PART_PLAIN_VIEW,
    /* The rest compute something from each row, which may fail. */
    PART_GENERATED,
    PART_CONSTRAINT,
    PART_STORED_VIEW,
} part_kind;

/* Something of the finished catalog that can be left out by itself. */
typedef struct dump_part {
    source_file tag; /* first: a draft's positions point to it, so a mistake finds its part */
    part_kind kind;
    size_t line;
    const char *what; /* as in `index "a" of table "t"` */
    const dump_object *owner;
    const char *constraint; /* its name, if it is a key or a check */
    bool left_out;
    bool is_off;              /* for one trial: a view is not stored, and the rest is left out */
    const char *why_unstored; /* of a materialized view that has become a plain one */
    const char *refreshing;   /* the warning, if the latest trial could not maintain such a view */
} dump_part;

/* It holds everything that is not in the task's arena, which may run out at any moment. */
typedef struct importer {
    io_task *task;
    const import_request *request;
    import_totals *totals;
    arena *memory;      /* the task's */
    const char *drafts; /* a folder for the files, until all of them are good */
    arena *scratch, *outer_scratch;
    text_input *input;

    catalog *model;
    dump_objects objects;            /* in the dump's order */
    dump_objects remaining;          /* those that it does not drop: set by import_settle */
    dump_object *pending;            /* which the present statement creates */
    string_map by_original, by_name; /* places among `objects`, from 1 */
    string_map contested;            /* names that several schemas have */
    LIST(dump_routine *) routines;
    LIST(dump_column *) columns;
    LIST(dump_part *) parts;
    hash_map column_places, part_places; /* from addresses in `model`, likewise */
    LIST(dump_note) notes;
    size_list privilege_lines;

    string_list path;       /* the dump's settings */
    const char *zone;       /* NULL for UTC */
    char date_order;        /* 'd' or 'y' if that comes first in a date, else 0 */
    bool backslash_escapes; /* in ordinary strings */

    FILE *out; /* the rows of `out_table` */
    const dump_object *out_table;
    tenon_jit *jit; /* these compute defaults and expressions, once the first needs it */
    tenon_db *db;
    tenon_connection *conn;
    tenon_jit_result *computed;
    dump_object *live; /* the table whose rows are in `db`, and not in its file */
} importer;

/* ---- import.c ---- */

/* Runs `work` with an empty `self->scratch`. A call may be nested in one other. */
void import_in_scratch(importer *self, void (*work)(void *context), void *context);

/* The path of a file among the drafts. */
const char *import_draft(const importer *self, const char *name, const char *extension);

void import_remark(importer *self, size_t line, const char *format, ...) PRINTF_LIKE(3, 4);
void import_remark_loss(importer *self, size_t line, const char *format, ...) PRINTF_LIKE(3, 4);

/* ---- reader.c ---- */

bool import_read_dump(importer *self);

/* ---- names.c ---- */

dump_name import_name_of(parse_node *const *parts, size_t count, bool is_type);
dump_name import_name_of_range(const PgQuery__RangeVar *range);
const char *import_show_name(arena *memory, dump_name name);

dump_object *import_find(importer *self, dump_name name); /* along the search path */
dump_object *import_find_range(importer *self, const PgQuery__RangeVar *range);
dump_object *import_named(const importer *self, const char *name, bool is_type); /* in `model` */
bool import_exists(const importer *self, const dump_object *object);

/* Its name in the catalog. An unknown one gets a name that nothing has. */
const char *import_fold(importer *self, dump_name name);

/* A name for something new, which may rename another schema's object to make room. */
dump_object *import_propose(importer *self, dump_name name, size_t line);
void import_register(importer *self, dump_object *object);
void import_move(importer *self, dump_object *object, dump_name original, const char *name);

const char *import_prefixed_stem(const importer *self, dump_name name); /* which may be taken */

bool import_is_temporary(const dump_object *object);
dump_object *import_root(dump_object *table);                   /* where its rows go */
dump_objects import_family(importer *self, dump_object *table); /* it, and then all below it */

dump_column *import_column(importer *self, const catalog_column *column);
const catalog_column *import_base(const importer *self, const catalog_column *column); /* or NULL */

/* ---- routines.c. The first two give a name in the catalog. ---- */

const char *import_find_routine(const importer *self, dump_name name);        /* or NULL */
const char *import_name_routine(importer *self, dump_name name, size_t line); /* for a new one */
void import_settle_routines(importer *self);

/* ---- statement.c ---- */

typedef struct dump_statement {
    importer *import;
    sql_editor text; /* in the scratch arena */
    size_t line;
    size_t counted, counted_lines; /* the newlines before an offset that was last asked for */
} dump_statement;

typedef enum cell_kind {
    CELL_NULL,
    CELL_TEXT,
    CELL_DEFAULT,
    CELL_EXPRESSION, /* SQL that Tenon may be able to compute */
} cell_kind;

typedef struct dump_cell {
    cell_kind kind;
    const char *text;
} dump_cell;

typedef struct dump_rows {
    dump_object *table;              /* NULL if the rows are left out */
    size_list columns;               /* each field's place in the table */
    LIST(dump_cell) cells;           /* an insert's, row after row */
    size_list lines;                 /* one for each of those rows */
    const char *alias, *on_conflict; /* if the insert has that clause */
    char delimiter;                  /* a copy's */
    const char *null_text;
} dump_rows;

typedef enum dump_outcome {
    DUMP_DONE,
    DUMP_INCOMPLETE, /* the statement goes on past this `;`, as a function's body may */
    DUMP_COPY,       /* lines of data follow */
    DUMP_FAILED,
} dump_outcome;

/* Reads the statement that starts on `line`. `rows` lives in the scratch arena. */
dump_outcome import_statement(importer *self, const char *text, size_t line, dump_rows *rows);

string_list import_read_path(importer *self, const char *list); /* the value of a search_path */
size_t import_line_at(dump_statement *in, size_t offset);
void import_leave_statement(dump_statement *in, const char *cause); /* or NULL */

/* The text of a constant as a column reads it, or NULL. */
const char *import_constant_text(arena *memory, const parse_node *node);

/* ---- grammar.c ---- */

bool import_is_incomplete(dump_statement *in);

/* Respells what the parser is too old for, or leaves it out. Gives statements to run afterwards. */
string_list import_respell(dump_statement *in);

/* ---- loss.c ---- */

/* Whether leaving the statement out would lose a table, a column's data or a row. */
bool import_brings_data(dump_statement *in);

/* ---- translate.c ---- */

/* The text with the catalog's names, and without the casts that Tenon has no use for. */
const char *import_translate(importer *self, sql_editor *text);

/* Whether Tenon lacks the type. `*name` is what to call it in the catalog, or NULL if it is right.
 */
bool import_is_foreign(importer *self, const PgQuery__TypeName *named, const char **name);

const char *import_order_date(const importer *self, const char *text); /* with its month first */

/* ---- definition.c ---- */

bool import_is_definition(const parse_node *root);
void import_define(dump_statement *in);
size_t import_line_of(position at); /* of anything in `model` */

/* Runs DDL that has the catalog's names, and gives whether it succeeded. */
bool import_run(importer *self, const char *text, size_t line);

/* ---- fold.c ---- */

/* Gives the tree the catalog's names and types. Returns what to call once it has been applied. */
typedef struct folded_tree folded_tree;
folded_tree *import_fold_tree(dump_statement *in, parse_node *root, dump_object *created);
void import_finish_folding(const folded_tree *folded, const catalog_columns *columns);

/* ---- data.c ---- */

dump_outcome import_read_copy(dump_statement *in, const PgQuery__CopyStmt *statement,
                              dump_rows *rows);
void import_read_insert(dump_statement *in, const PgQuery__InsertStmt *statement, dump_rows *rows);

/* ---- sequences.c ---- */

/* Each gives false, and says nothing, if it cannot. */
bool import_next_value(importer *self, const char *name, int64_t *value);
bool import_setval(dump_statement *in, const PgQuery__FuncCall *call);
void import_restart(importer *self, const char *name, parse_node *const *options, size_t count);

/* The expression with a number in place of each `nextval` and `currval`. */
const char *import_draw_numbers(importer *self, const char *expression);

void import_make_identities(importer *self, const dump_object *table); /* of pg_dump's serials */
void import_list_positions(importer *self, buffer *lines);             /* for identities.txt */

/* ---- rows.c ---- */

/* Adds a row with a cell for each of `rows->columns`, or notes why it is left out. */
bool import_row(importer *self, const dump_rows *rows, const dump_cell *cells, size_t line);

/* ---- files.c ---- */

/* `fields` has one for each column, and NULL for a null. Generated columns are not written. */
bool import_write_row(importer *self, dump_object *table, const char *const *fields);
/* Fills a materialized view that is not maintained, and writes its rows as those of a table. */
bool import_write_view(importer *self, tenon_jit *jit, tenon_connection *conn,
                       const catalog_table *view);
bool import_name_file(importer *self, dump_object *table); /* makes it TABLE.csv among the drafts */
bool import_take_back_file(importer *self, dump_object *table, bool keeps_rows);

/* ---- engine.c ---- */

/* Both give the cause of a failure, or NULL. The first turns an expression into text or a null. */
const char *import_compute(importer *self, data_type type, dump_cell *value);
const char *import_insert_live(importer *self, const dump_rows *rows, const char *const *fields);

bool import_stop_engine(importer *self); /* and writes the live table's rows to its file */

/* ---- settle.c ---- */

/* After the last statement: the choices and notes that need the whole dump. */
void import_settle(importer *self);

/* ---- draft.c ---- */

dump_part *import_object_part(importer *self, const dump_object *object);
dump_part *import_routine_part(importer *self, const catalog_routine *routine);
dump_part *import_item_part(importer *self, const dump_object *owner, const char *kind,
                            const catalog_name *name);
dump_part *import_index_part(importer *self, const dump_object *owner, const catalog_index *index);
dump_part *import_generated_part(importer *self, const dump_object *owner,
                                 const catalog_column *column);
void import_leave_out(importer *self, dump_part *part, const char *cause);

/* A copy of all that is not left out, in the scratch arena. Each position is a dump_part. */
catalog *import_build(importer *self, bool stores_views);
void import_print(importer *self, const catalog *draft, buffer *out); /* once it is validated */

/* ---- trial.c ---- */

/* Drafts schema.lua, leaving out whatever does not compile or does not hold for the rows. */
bool import_draft_schema(importer *self);

#endif
