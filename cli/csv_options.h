/* What a user can say to settle how CSV files are read. All zero leaves it to the files. */
#ifndef CLI_CSV_OPTIONS_H
#define CLI_CSV_OPTIONS_H

#include "catalog/base/arena.h"

typedef enum csv_date_order { DATES_UNSAID, DATES_DMY, DATES_MDY, DATES_YMD } csv_date_order;
typedef enum csv_decimal_mark { MARK_UNSAID, MARK_POINT, MARK_COMMA } csv_decimal_mark;
typedef enum csv_blank_rows { BLANKS_UNSAID, BLANKS_SKIPPED, BLANKS_NULL } csv_blank_rows;

typedef struct csv_options {
    char delimiter;
    const char *encoding;
    const char *null_text;
    csv_date_order date_order;
    csv_decimal_mark decimal_mark;
    csv_blank_rows blank_rows;
    string_list skipped_columns;
} csv_options;

#endif
