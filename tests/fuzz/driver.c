/* libFuzzer's entry points. TENON_FUZZ_TARGET names the target. */
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *name = getenv("TENON_FUZZ_TARGET");
    const fuzz_target *target = fuzz_targets;

    while (target->name && (!name || strcmp(target->name, name) != 0)) target++;
    fuzz_require(target->name, "TENON_FUZZ_TARGET names a target", NULL);
    fuzz_run(target, data, size);
    return 0;
}
