/* What follows `-->` in a timeline, and whether a statement's outcome meets it. */
#ifndef CLI_TIMELINE_EXPECTATION_H
#define CLI_TIMELINE_EXPECTATION_H

#include "cli/shell/shell.h"

typedef enum expectation_kind {
    EXPECT_OK,
    EXPECT_COUNT,
    EXPECT_ROWS,
    EXPECT_ERROR
} expectation_kind;

typedef struct expected_value {
    const char *text;
    bool quoted;
} expected_value;

typedef LIST(expected_value) expected_row;

/* All zero expects `ok`. */
typedef struct expectation {
    const char *text; /* as written */
    bool waits;
    expectation_kind kind;
    uint64_t count;
    LIST(expected_row) rows;
    const char *error; /* a name or an SQLSTATE */
} expectation;

/* Reads from `at` to the end of its line, into the memory of `found`. */
bool expectation_parse(expectation *expected, position at, diagnostics *found);

/* A report that the statement is waiting meets `waits`; its last report must meet the whole. */
bool expectation_met(const expectation *expected, const shell_report *report);

#endif
