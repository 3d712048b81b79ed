/* What is explained, as nested lines, to be written as text or drawn by Graphviz. */
#ifndef COMPILER_EXPLAIN_OUTLINE_H
#define COMPILER_EXPLAIN_OUTLINE_H

#include "compiler/plan/program.h"

typedef enum outline_role {
    OUTLINE_OPERATOR,
    OUTLINE_NOTE, /* about the line that it is nested in */
    OUTLINE_STEP,
    OUTLINE_WRITE,
    OUTLINE_BRANCH, /* an implicit action; nothing follows from it but what is nested in it */
    OUTLINE_FLAGGED,
    OUTLINE_BIT,
    OUTLINE_TABLE, /* these three are declarations, joined by their links alone */
    OUTLINE_VIEW,
    OUTLINE_ASSERTION,
} outline_role;

typedef struct outline_link {
    const char *name; /* of a declaration */
    const char *label;
    bool incoming;
} outline_link;

typedef struct outline_line {
    int depth;
    outline_role role;
    const char *text;
    const char *name; /* a declaration's */
    LIST(outline_link) links;
    const sql_step *step;         /* the innermost that a scan belongs to, or NULL */
    const plan_access *full_scan; /* if it reads a whole relation */
    const plan_node *node;        /* the operator that it stands for, or NULL */
    const plan_node *output;      /* that, or the last one that filters or pads its rows */
    double rows;                  /* that `output` is expected to yield for each run of `node` */
    double runs;                  /* of `node`, for each run of the join that has it */
} outline_line;

typedef struct outline {
    arena *memory;
    LIST(outline_line *) lines;
} outline;

outline_line *outline_add(outline *self, int depth, outline_role role, const char *format, ...)
    PRINTF_LIKE(4, 5);

const char *outline_text(const outline *self);
const char *outline_dot(const outline *self, const char *title); /* `title` may be NULL */

#endif
