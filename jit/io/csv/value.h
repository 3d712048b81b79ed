/* A CSV field as a value, in the spellings that people and spreadsheets use. */
#ifndef JIT_IO_CSV_VALUE_H
#define JIT_IO_CSV_VALUE_H

#include "jit/api/jit.h"
#include "jit/io/csv/reader.h"

/* How one file spells its values. The flags start as false. */
typedef struct csv_spelling {
    const tenon_jit_csv_options *options;
    struct zone_folder *zones; /* the database's, or NULL */
    char delimiter;
    bool had_decimal_comma;  /* as in 12,50 */
    bool had_decimal_point;  /* as in 12.50 */
    bool had_doubtful_point; /* as in 1.250, which was read as a fraction */
    bool is_surveyed;        /* csv_value_survey has had every field */
    bool wants_survey;       /* a field was refused that others of its column may settle */
} csv_spelling;

/* A column of that file. All but its types start as zero. */
typedef struct csv_column {
    data_type declared;
    tenon_type type;
    const char *currency; /* the sign that its amounts have had */
    /* What the survey has found. */
    bool shows_point, shows_comma; /* as a decimal mark */
    unsigned refuted_orders; /* a bit for each tenon_jit_date_order that some date does not fit */
} csv_column;

/* Each may overwrite the field. Text in `value` points into it. */
tenon_status csv_value_read(csv_spelling *spelling, csv_column *column, csv_field field,
                            tenon_value *value, tenon_error *error);
void csv_value_survey(const csv_spelling *spelling, csv_column *column, csv_field field);

/* ---- Their parts: each takes a field of under CSV_LONGEST_SPELLING bytes, without padding ---- */

enum { CSV_LONGEST_SPELLING = 128 };

tenon_status csv_number_read(csv_spelling *spelling, csv_column *column, const char *text,
                             tenon_value *value, tenon_error *error);
void csv_number_survey(csv_column *column, const char *text);
tenon_status csv_date_read(csv_spelling *spelling, const csv_column *column, const char *text,
                           tenon_value *value, tenon_error *error);
void csv_date_survey(csv_column *column, const char *text);

tenon_status csv_value_parse(tenon_type type, const char *text, tenon_value *value,
                             tenon_error *error);                  /* as SQL reads it */
tenon_status csv_value_hint(tenon_error *error, const char *hint); /* gives the error's status */

/* The bytes of the space at `text`, be it a no-break one or another of Unicode's; or 0. */
size_t csv_space_size(const char *text);

#endif
