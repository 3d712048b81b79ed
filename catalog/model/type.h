/* The types of values, from the list in tenon/builtins.h. */
#ifndef CATALOG_MODEL_TYPE_H
#define CATALOG_MODEL_TYPE_H

#include "catalog/base/arena.h"

#include <stdint.h>
#include <tenon/builtins.h>

enum { CATALOG_MAX_DIGITS = 38, CATALOG_NARROW_DIGITS = 18, CATALOG_NUMERIC_DIGITS = 1000 };

/* Each has the number of its tenon_kind. */
#define TYPE_KIND(id, number, ...) TYPE_##id = (number),
typedef enum type_kind {
    /* clang-format off */
    TENON_COLUMN_TYPES(TYPE_KIND)
    TENON_HIDDEN_TYPES(TYPE_KIND)
    /* These stand only in the rows of tenon/functions/all.h. */
    TYPE_ANY = 120, TYPE_ANY_ARRAY, TYPE_ANY_ELEMENT, TYPE_REST,
    TYPE_ARRAY = 128,
    /* clang-format on */
} type_kind;

#define ARRAY_OF(kind) ((type_kind)(TYPE_ARRAY | (kind)))

/* How many numbers may follow a type's name: a precision and a scale, a length, or none. */
#define TYPE_MODIFIERS(kind)                                                                       \
    ((kind) == TYPE_DECIMAL || (kind) == TYPE_NUMERIC                                              \
         ? 2U                                                                                      \
         : (kind) == TYPE_VARCHAR || (kind) == TYPE_CHAR)

typedef struct type_fields type_fields;

/*
 * A char is held without its trailing spaces, and is padded on the way out. An array has all that
 * its elements' type has.
 */
typedef struct data_type {
    type_kind kind;
    int precision; /* as in tenon_type */
    int scale;
    const type_fields *fields;  /* of a record, if they are known */
    const tenon_enum *labelled; /* of an enum */
} data_type;

#define SIZED_TYPE(of, size, places)                                                               \
    ((data_type){.kind = (of), .precision = (size), .scale = (places)})

typedef struct type_field {
    const char *name;
    data_type type;
} type_field;

struct type_fields {
    LIST(type_field) list;
};

typedef struct type_descriptor {
    const char *name;
    const char *constant; /* its tenon_kind, in C */
    tenon_family family;
    tenon_representation representation;
    uint32_t oid; /* PostgreSQL's; 0 for an enum */
} type_descriptor;

const type_descriptor *type_describe(type_kind kind);
tenon_representation type_representation(data_type type); /* a narrow decimal's is INT64 */
int64_t type_integer_max(data_type integer);

/* What PostgreSQL's catalog and protocol say of a type. */
uint32_t type_oid(data_type type);        /* 0 for an enum, or an array of one */
type_kind type_kind_of_oid(uint32_t oid); /* 0 if none has it; never a decimal, but a numeric */
int16_t type_length(type_kind kind);      /* -1 if it varies */
int32_t type_modifier(data_type type);    /* -1 without one */

bool type_equal(data_type a, data_type b);
bool type_same_enum(data_type a, data_type b); /* by name, so also between two catalogs */
bool type_is_integer(data_type type);
bool type_is_exact(data_type type);    /* an integer or a decimal */
bool type_is_numeric(data_type type);  /* a numeric proper, which is shown with its own scale */
bool type_is_quotient(data_type type); /* a numeric that is shown as a decimal */
bool type_has_scale(data_type type);   /* either of those, or a decimal */
bool type_is_numeric_size(int precision, int scale); /* as PostgreSQL allows */
bool type_is_float(data_type type);
bool type_is_number(data_type type);     /* an integer, a decimal, a numeric or a float */
bool type_is_text(data_type type);       /* text, varchar or char */
bool type_is_plain_text(data_type type); /* text or varchar */
bool type_is_bytes(data_type type);      /* held as a tenon_text, so it points to memory */
bool type_is_wide(data_type type);       /* a decimal that needs 128 bits */
bool type_is_moment(data_type type);     /* a date, a time or a timestamp */
bool type_is_timestamp(data_type type);  /* with or without a zone */
bool type_has_date(data_type type);      /* a date or a timestamp */
bool type_has_clock(data_type type);     /* a time or a timestamp */
data_type type_shown(data_type type);    /* as users receive it: a quotient is a decimal */
bool type_is_encoded(data_type type);    /* outside the engine, it is its text */
bool type_is_coded(data_type type);      /* only its codec can order it */
bool type_is_json(data_type type);       /* json or jsonb */
bool type_is_ordered(data_type type);    /* SQL can compare it: it neither is nor holds a json */
bool type_is_array(data_type type);
bool type_is_vector(data_type type);    /* int2vector or oidvector, which are arrays too */
bool type_is_reference(data_type type); /* regclass, regtype and so on */
bool type_is_system(data_type type);    /* a vector, one of TENON_SYSTEM_TYPES or an array of it */
data_type type_array_of(data_type element);
data_type type_element(data_type type); /* or `type` itself, if that is no array */
const char *type_name(arena *memory, data_type type);

bool type_has_fraction(data_type type);  /* of a second: a time, a timestamp or an interval */
int type_fraction_precision(int digits); /* the `precision` that keeps so many digits of it */

/* No expression has a precision of seconds or an interval's fields; only what it is cast to has. */
data_type type_unrounded(data_type type);

/* By their tenon_interval_fields, up to a NULL. The first is empty. */
extern const char *const type_interval_fields[];

#endif
