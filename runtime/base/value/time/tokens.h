/* The pieces of a date, a time or an interval, as PostgreSQL would cut them. */
#ifndef RUNTIME_BASE_VALUE_TIME_TOKENS_H
#define RUNTIME_BASE_VALUE_TIME_TOKENS_H

#include "runtime/base/value/time/time.h"

enum { TOKENS_MOST = 25, TOKENS_BYTES = 256 };

typedef enum token_kind {
    TOKEN_NUMBER, /* 1999, 1999.008 or .5 */
    TOKEN_CLOCK,  /* 04:05:06.7 */
    TOKEN_SIGNED, /* +02, -08:00, -1.5 or -1-2 */
    TOKEN_WORD,   /* january or -infinity */
    TOKEN_JOINED, /* 1999-01-08, 8-jan-1999 or america/new_york */
} token_kind;

typedef struct time_token {
    token_kind kind;
    const char *text; /* in lower case */
} time_token;

typedef struct time_tokens {
    size_t count;
    time_token items[TOKENS_MOST];
    char bytes[TOKENS_BYTES];
} time_tokens;

bool tokens_cut(tenon_text text, time_tokens *tokens);

/* Reads an optional sign and digits, if any, and steps past them. False if they overflow. */
bool tokens_integer(const char **at, int64_t *number);

/* Whether `text` is empty, or a point and any digits. */
bool tokens_fraction(const char *text, double *fraction);

typedef struct written_clock {
    int64_t hours, minutes, seconds, microseconds;
} written_clock;

/* H:M, H:M:S[.F] or M:S.F. With `pair_has_seconds`, the first is M:S. Only the hours are unbounded.
 */
tenon_status tokens_clock(const char *text, bool pair_has_seconds, written_clock *clock);

/* A sign, and then H, HHMM, H:M or H:M:S. */
tenon_status tokens_offset(const char *text, int32_t *seconds);

#endif
