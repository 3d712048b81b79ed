/* The input of a `copy`, cut into records and those into fields. */
#ifndef SERVER_COPY_RECORDS_H
#define SERVER_COPY_RECORDS_H

#include "server/copy/copy.h"

typedef struct copy_field {
    tenon_text bytes; /* without quotes and escapes */
    bool is_null;     /* it was written as a null is */
} copy_field;

/* The caller sets the first five members. */
typedef struct copy_records {
    wire_context context;
    const sql_copy_options *options;
    spill *input;
    copy_field *fields; /* room for one more than `most_fields` */
    size_t most_fields;

    size_t field_count; /* of the latest record; one too many stands for any more */
    uint64_t number;    /* of that record, from 1 */
    uint64_t taken;     /* the bytes before `ahead` */
    wire_reader ahead;
} copy_records;

/* Goes to the first record, past the header of the binary format. */
tenon_status records_rewind(copy_records *self);

/* The fields last until the next call, which resets the context's memory. */
tenon_status records_read(copy_records *self, bool *has_ended);

#endif
