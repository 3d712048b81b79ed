/*
 * The one definition of each type. functions/all.h does the same for functions.
 *
 * The compiler and the runtime both build their tables from these lists, so they cannot disagree.
 * These are the only headers that they share, and they include no other of Tenon's.
 */
#ifndef TENON_BUILTINS_H
#define TENON_BUILTINS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Types of one family compare with each other and share operators, except in the last family. */
typedef enum tenon_family {
    TENON_FAMILY_INTEGER = 1,
    TENON_FAMILY_DECIMAL,
    TENON_FAMILY_FLOAT,
    TENON_FAMILY_TEXT,
    TENON_FAMILY_MOMENT, /* dates, times and timestamps */
    TENON_FAMILY_OTHER,
} tenon_family;

/*
 * How a value is held. This alone decides its size, its C type, its order and its key. A number
 * casts implicitly to a type whose representation comes later in this list.
 */
typedef enum tenon_representation {
    TENON_AS_BOOL = 1,
    TENON_AS_INT16,
    TENON_AS_INT32,
    TENON_AS_INT64,
    TENON_AS_INT128, /* a decimal; one of up to 18 digits is an INT64 outside a tenon_value */
    TENON_AS_FLOAT,
    TENON_AS_DOUBLE,
    TENON_AS_16_BYTES,
    TENON_AS_WORDS, /* as many 64-bit words as the type's precision says */
    TENON_AS_BYTES, /* a tenon_text that sorts by its bytes */
    TENON_AS_CODED, /* a tenon_text that only the type's codec can order, or pack into a key */
    /* As CODED, in a layout of the codec's own. Applications and files get the value's text. */
    TENON_AS_ENCODED,
} tenon_representation;

/* The bytes of an interval inside the engine. They need not be aligned. */
typedef struct tenon_interval {
    int64_t microseconds;
    int32_t days, months;
} tenon_interval;

/* The first 12 bytes of this are a timetz inside the engine. */
typedef struct tenon_zoned_time {
    int64_t time;
    int32_t offset; /* in seconds east of UTC */
} tenon_zoned_time;

/* A value as the compiler holds it. Dates count days, and timestamps microseconds, from 1970. */
typedef struct tenon_constant {
    bool null;
    int64_t integer; /* a boolean, integer, date or timestamp; a scaled decimal's low half */
    int64_t high;    /* a scaled decimal's high half, whatever its precision */
    double real;
    const char *bytes; /* of text, a blob or a uuid */
    size_t size;
} tenon_constant;

/*
 * This is how the compiler reaches the codecs. On entry, `constant` holds text. It becomes the
 * value of that text in the given type, with its bytes, if any, in `storage`, which needs 16 bytes
 * more than the text. Returns NULL, or the SQLSTATE of the mistake.
 */
const char *tenon_constant_read(tenon_constant *constant, int kind, int precision, int scale,
                                char *storage);

typedef struct tenon_label {
    const char *text;
    uint16_t size;
    uint16_t number; /* in the order of declaration, from 1 */
} tenon_label;

/* The precision of an enum's type is one more than its id, which indexes the program's enums. */
typedef struct tenon_enum {
    const char *name;
    const tenon_label *labels; /* sorted by their bytes */
    size_t count;
} tenon_enum;

/* Where an ENCODED constant gets its memory, and what was wrong with its text. */
typedef struct tenon_encoder {
    void *(*take)(void *owner, size_t size); /* aligned for any type */
    void *owner;
    const tenon_enum *labelled; /* for an enum, or an array of one */
    char message[512], detail[1024];
} tenon_encoder;

/* As tenon_constant_read, for an ENCODED type. */
const char *tenon_constant_encode(tenon_constant *constant, int kind, int precision, int scale,
                                  tenon_encoder *encoder);

/* Below, at or above zero. Neither is null, and both have one type of this kind. */
int tenon_constant_order(const tenon_constant *a, const tenon_constant *b, int kind);

double tenon_constant_roughly(const tenon_constant *constant); /* a numeric, for estimates */

/*
 * Whether numeric(precision, scale) is a decimal. The compiler gives a NUMERIC such a size only for
 * a quotient, which keeps all its digits, and which users see as that decimal.
 */
#define TENON_IS_DECIMAL_SIZE(precision, scale)                                                    \
    ((precision) >= 1 && (precision) <= 38 && (scale) >= 0 && (scale) <= (precision))

/* int2vector and oidvector are arrays of integers with this scale. They print as "1 2". */
enum { TENON_VECTOR_SCALE = 1 };

/* clang-format off */

/*
 * X(id, number, name, PostgreSQL's name in its catalog and in messages, family, representation, codec,
 *   PostgreSQL's OID, that of its array)
 *
 * The number is that of TENON_<id> in tenon.h. The codec is the runtime's `value_<codec>_codec`,
 * which reads and prints values. Each type has an array type, whose number has TENON_ARRAY added.
 * PostgreSQL fixes no OID for citext, and each enum has one of its own.
 */
#define TENON_COLUMN_TYPES(X) \
    X(BOOLEAN,      1, "boolean",     "bool",        "boolean",                  OTHER,   BOOL,     boolean,    16,  1000) \
    X(SMALLINT,     2, "smallint",    "int2",        "smallint",                 INTEGER, INT16,    integer,    21,  1005) \
    X(INTEGER,      3, "integer",     "int4",        "integer",                  INTEGER, INT32,    integer,    23,  1007) \
    X(BIGINT,       4, "bigint",      "int8",        "bigint",                   INTEGER, INT64,    integer,    20,  1016) \
    X(REAL,         5, "real",        "float4",      "real",                     FLOAT,   FLOAT,    float,     700,  1021) \
    X(DOUBLE,       6, "double",      "float8",      "double precision",         FLOAT,   DOUBLE,   float,     701,  1022) \
    X(DECIMAL,      7, "decimal",     "numeric",     "numeric",                  DECIMAL, INT128,   decimal,  1700,  1231) \
    X(TEXT,         8, "text",        "text",        "text",                     TEXT,    BYTES,    text,       25,  1009) \
    X(VARCHAR,      9, "varchar",     "varchar",     "character varying",        TEXT,    BYTES,    text,     1043,  1015) \
    X(CHAR,        10, "char",        "bpchar",      "character",                TEXT,    BYTES,    text,     1042,  1014) \
    X(BLOB,        11, "blob",        "bytea",       "bytea",                    OTHER,   BYTES,    blob,       17,  1001) \
    X(DATE,        12, "date",        "date",        "date",                     MOMENT,  INT32,    moment,   1082,  1182) \
    X(TIMESTAMP,   13, "timestamp",   "timestamp",   "timestamp",                MOMENT,  INT64,    moment,   1114,  1115) \
    X(TIME,        15, "time",        "time",        "time",                     MOMENT,  INT64,    moment,   1083,  1183) \
    X(TIMESTAMPTZ, 16, "timestamptz", "timestamptz", "timestamp with time zone", MOMENT,  INT64,    moment,   1184,  1185) \
    X(UUID,        17, "uuid",        "uuid",        "uuid",                     OTHER,   16_BYTES, uuid,     2950,  2951) \
    X(INTERVAL,    20, "interval",    "interval",    "interval",                 OTHER,   ENCODED,  interval, 1186,  1187) \
    X(INET,        18, "inet",        "inet",        "inet",                     OTHER,   CODED,    inet,      869,  1041) \
    X(NUMERIC,     19, "numeric",     "numeric",     "numeric",                  DECIMAL, ENCODED,  numeric,  1700,  1231) \
    X(JSON,        21, "json",        "json",        "json",                     OTHER,   ENCODED,  json,      114,   199) \
    X(JSONB,       22, "jsonb",       "jsonb",       "jsonb",                    OTHER,   ENCODED,  jsonb,    3802,  3807) \
    X(CITEXT,      23, "citext",      "citext",      "citext",                   OTHER,   ENCODED,  citext,  16380, 16381) \
    X(TIMETZ,      35, "timetz",      "timetz",      "time with time zone",      OTHER,   ENCODED,  timetz,   1266,  1270) \
    X(CIDR,        36, "cidr",        "cidr",        "cidr",                     OTHER,   ENCODED,  cidr,      650,   651) \
    X(MACADDR,     37, "macaddr",     "macaddr",     "macaddr",                  OTHER,   ENCODED,  macaddr,   829,  1040)

/*
 * The types of the system catalogs, of which only the first three can be stored. The value of a
 * *reference* is an object's OID, high byte first, and then its name.
 */
#define TENON_SYSTEM_TYPES(X) \
    X(OID,          26, "oid",          "oid",          "oid",          INTEGER, INT64,   integer,     26, 1028) \
    X(NAME,         27, "name",         "name",         "name",         TEXT,    BYTES,   text,        19, 1003) \
    X(LETTER,       28, "\"char\"",     "char",         "\"char\"",     TEXT,    BYTES,   text,        18, 1002) \
    X(REGCLASS,     29, "regclass",     "regclass",     "regclass",     OTHER,   ENCODED, reference, 2205, 2210) \
    X(REGTYPE,      30, "regtype",      "regtype",      "regtype",      OTHER,   ENCODED, reference, 2206, 2211) \
    X(REGPROC,      31, "regproc",      "regproc",      "regproc",      OTHER,   ENCODED, reference,   24, 1008) \
    X(REGPROCEDURE, 32, "regprocedure", "regprocedure", "regprocedure", OTHER,   ENCODED, reference, 2202, 2207) \
    X(REGNAMESPACE, 33, "regnamespace", "regnamespace", "regnamespace", OTHER,   ENCODED, reference, 4089, 4090) \
    X(REGROLE,      34, "regrole",      "regrole",      "regrole",      OTHER,   ENCODED, reference, 4096, 4097)

/* The types that no column can have. An accumulator holds a sum. */
#define TENON_HIDDEN_TYPES(X) \
    TENON_SYSTEM_TYPES(X) \
    X(ENUM,        24, "enum",        "",            "enum",                     OTHER,   ENCODED,  enum,        0,     0) \
    X(RECORD,      25, "record",      "record",      "record",                   OTHER,   ENCODED,  record,   2249,  2287) \
    X(ACCUMULATOR, 64, "accumulator", "",            "accumulator",              OTHER,   WORDS,    no,          0,     0)

/* clang-format on */

#endif
