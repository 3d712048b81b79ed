/* The plans that one statement has had, as the data has changed. */
#ifndef JIT_API_VARIANTS_H
#define JIT_API_VARIANTS_H

#include "jit/api/statement.h"

/* For a statement whose plan depends on the relations with these ids. It lives in that arena. */
jit_variants *jit_variants_create(arena *memory, const size_list *relations);
void jit_variants_destroy(jit_variants *variants); /* NULL is ignored */

/*
 * The statement to run in the place of one that has variants: the same, planned for the data that
 * `conn` has now. It lives as long as `statement`. Nothing fails: at worst the plan is an old one.
 */
const tenon_jit_statement *jit_variant_begin(const tenon_jit_statement *statement,
                                             tenon_connection *conn, const tenon_value *arguments,
                                             uint64_t *began_ns);
void jit_variant_end(jit_variants *variants, uint64_t began_ns); /* after the run */

#endif
