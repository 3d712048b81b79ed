/* The simulator's side of runtime/base/platform: waits, threads and a disk, all under its
 * scheduler. */
#ifndef TESTS_SIMULATOR_PLATFORM_H
#define TESTS_SIMULATOR_PLATFORM_H

#include <stdint.h>

void platform_simulate(uint64_t seed); /* with an empty disk */

#endif
