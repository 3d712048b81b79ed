/* How generated C spells a value of each representation. */
#ifndef COMPILER_EMIT_C_TYPE_H
#define COMPILER_EMIT_C_TYPE_H

#include "catalog/model/type.h"

typedef struct c_type {
    const char
        *local;       /* the type of a local; every integer is an int64_t, and both floats double */
    const char *zero; /* an expression of that type */
    const char *member; /* the type of a struct's member */
    int alignment;      /* of that member, for the order of a struct's members */
    const char *boxed;  /* its member of a tenon_value */
    const char *order;  /* the X of its tenon_X_order; NULL if it compares as an integer */
    const char *key;    /* the X of its tenon_key_X */
} c_type;

/* The only spellings of the two constants, so that a constant condition is known by its address. */
extern const char C_TRUE[], C_FALSE[];

static inline const char *c_boolean(bool value)
{
    return value ? C_TRUE : C_FALSE;
}

const c_type *c_type_of(data_type type);
const char *c_kind(data_type type); /* its tenon_kind */

#endif
