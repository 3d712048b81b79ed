/* A logged commit's changes, as values. */
#ifndef RUNTIME_SERVICES_FEED_DECODER_H
#define RUNTIME_SERVICES_FEED_DECODER_H

#include "runtime/log/change.h"

#include <tenon_feed.h>

typedef struct feed_decoder {
    byte_reader in; /* what is left of the commit */
    change_plans plans;
    /* Each has room for a row of any table. */
    void *row;
    uint8_t *present; /* by offset in `row` */
    tenon_text *texts;
    tenon_feed_value *values;
    tenon_feed_change change;
} feed_decoder;

/* False without memory; decoder_free follows either way. */
bool decoder_create(feed_decoder *self, const tenon_program *program);
void decoder_free(feed_decoder *self);

/* NULL at the end, and for malformed bytes, which set `in.overrun`. */
const tenon_feed_change *decoder_next(feed_decoder *self);

#endif
