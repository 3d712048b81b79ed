/* What the benchmarks of live queries share. */
#ifndef BENCH_LIVE_LIVE_H
#define BENCH_LIVE_LIVE_H

#include "bench/harness/host.h"

#include <tenon_jit.h>

enum { ROUNDS = 5 };

tenon_jit *live_attach(const tenon_program *program, tenon_jit_mode mode);
tenon_subscription *live_subscribe(tenon_jit *jit, const host *database, const char *sql,
                                   const tenon_value *argument, /* or NULL */
                                   const tenon_subscribe_options *options);

/* How the notification changes the sum of the last column. It must be no failure or restart. */
int64_t live_gain(const tenon_notification *news);

void live_measure_memory(void);
void live_measure_bystander(void);
void live_measure_orders(void);
void live_measure_top_ten(void);

#endif
