/* What a caller can ask of the compiler. compiler.h has the functions that take these. */
#ifndef COMPILER_PLAN_OPTIONS_H
#define COMPILER_PLAN_OPTIONS_H

#include "catalog/model/catalog.h"

/* When an auxiliary scan aborts its transaction. */
typedef enum compiler_detect {
    DETECT_COLUMN, /* a column that the sink reads differs, in a row that reaches it */
    DETECT_ROW,    /* any column differs, in a row that reaches the sink */
    DETECT_SCAN,   /* any column differs, in a row that the scan meets */
} compiler_detect;

/* A bound and planned catalog. It never changes, so threads may share it. */
typedef struct compiler_schema compiler_schema;

/* The routines behind the tenon_program members of these names; NULL where one is not needed. */
typedef enum compiler_service {
    SERVICE_FILL_VIEWS,
    SERVICE_KEEP_VIEWS,
    SERVICE_CHECK_DEFERRED,
    SERVICE_FIRE_DEFERRED,
    SERVICE_PROJECT_VIEW,
    SERVICE_COMPUTE_HIDDEN,
    SERVICE_VERIFY, /* the last */
} compiler_service;

typedef struct compiler_load_target {
    const catalog_table *table;
    size_list columns;   /* those given; the others take their defaults */
    bool skips_triggers; /* then so do all the targets of the load */
} compiler_load_target;

#endif
