/*
 * Freeing temporary values, by the rules in tenon/scratch.h. Whether a loop makes any is known only
 * once its body is written, so the code that frees them goes into gaps, and a loop that makes none
 * gets no such code.
 */
#ifndef COMPILER_EMIT_UNIT_LIFETIME_H
#define COMPILER_EMIT_UNIT_LIFETIME_H

#include "compiler/emit/unit/unit.h"

/* ---- Loops ---- */

/* Opens a block under `head`, each of whose iterations frees its temporary values. */
void lifetime_open_loop(emitter *e, const char *head);

/* Notes that only the outermost `count` loops are still open. The caller closes the blocks. */
void lifetime_end_loops(emitter *e, size_t count);

/* Notes a call of one of the unit's functions, which may leave memory behind, and returns it. */
const char *lifetime_call(emitter *e, const char *function);

/* ---- Values that outlive their iteration ---- */

/* The memory of something that takes values from the loops that open after its declaration. */
typedef struct c_holder c_holder;

c_holder *holder_declare(emitter *e);     /* it lasts as long as a local declared here */
c_holder *holder_of_function(emitter *e); /* it lasts until the function returns, at least */
c_holder *holder_in_region(emitter *e, const char *region); /* one that its owner has made here */
const char *holder_region(emitter *e, c_holder *holder);    /* a `tenon_region *` */

/* Whether `value` may be freed before `holder` is. */
bool holder_must_copy(const emitter *e, const c_holder *holder, c_value value);

/*
 * Puts those of `*values` that `holder` must copy into a C array, and changes `*values` to read
 * them from there. Returns "array, count", or NULL if there are none.
 */
const char *holder_gather(emitter *e, const c_holder *holder, const c_value **values, size_t count);

/* The same values, copied where necessary to last as long as `holder`. */
const c_value *holder_keep(emitter *e, c_holder *holder, const c_value *values, size_t count);

/* ---- Steps of procedures ---- */

/* A stretch of a procedure's body, after which all that it took can be freed. */
typedef struct c_span {
    size_t gap, temporaries;
} c_span;

c_span span_begin(emitter *e);
/* For each iteration of the innermost loop, which then leaves the freeing to span_end. */
c_span span_of_loop(emitter *e);
/* `variables` are the tenon_text lvalues that it may have set and that are still needed. */
void span_end(emitter *e, c_span span, const string_list *variables);

#endif
