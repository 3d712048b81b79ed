/* Finding the checkpoint from which a restore or a salvage starts. */
#ifndef RUNTIME_LOG_PAST_H
#define RUNTIME_LOG_PAST_H

#include "runtime/log/reader.h"

typedef struct past_base {
    file_name name;
    file_header header;
    int64_t time;       /* when it was taken; 0 for one of format 1, which does not say */
    tenon_error damage; /* of the newest one that was passed over, if its status is not 0 */
} past_base;

/* The newest checkpoint, present or kept, that is intact and not later than `time`. */
tenon_status past_find_base(const folder *home, int64_t time, past_base *base, tenon_error *error);

/* Says that nothing before `earliest` can be restored, which is 0 if no time is known. */
tenon_status past_refuse_time(const folder *home, int64_t earliest, tenon_error *error);

#endif
