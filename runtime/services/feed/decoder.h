/* A logged commit's changes, as values. It needs no program, since the log has the formats. */
#ifndef RUNTIME_SERVICES_FEED_DECODER_H
#define RUNTIME_SERVICES_FEED_DECODER_H

#include "runtime/log/history.h"
#include "runtime/log/targets.h"

#include <tenon_feed.h>

typedef struct feed_decoder {
    byte_reader in;         /* what is left of the commit */
    change_details details; /* with what is left of its old rows */
    bool has_formats;
    change_targets targets;
    byte_buffer dropped; /* the logged ids of the tables that the commit drops */
    byte_buffer values;  /* of tenon_feed_value */
    tenon_feed_change change;
} feed_decoder;

/*
 * Finds the formats that the tables had at `position`. Those of a database that an earlier release
 * stored come from `program`, and without one, it gives invalid_parameter_value.
 */
tenon_status decoder_load(feed_decoder *self, const folder *home, uint64_t position,
                          const tenon_program *program, tenon_error *error);

/* Starts on the commit after that position, or after the last that it has started on. */
tenon_status decoder_start(feed_decoder *self, byte_reader commit);

/* `*change` is NULL at the end. These two give out_of_memory or data_corrupted, with no error set.
 */
tenon_status decoder_next(feed_decoder *self, bool with_old_values,
                          const tenon_feed_change **change);

void decoder_free(feed_decoder *self); /* it can then be loaded again */

#endif
