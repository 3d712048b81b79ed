/* Runs injection.c on random texts, made of what ends a string, a comment or a name in some
 * language. */
#include "tests/fuzz/fuzz.h"
#include "tests/support/trial.h"

#include <setjmp.h>

#include <cmocka.h>
#include <inttypes.h>
#include <string.h>

enum { SEEDS = 8, MOST_PIECES = 24 };

/* clang-format off */
static const char *const pieces[] = {
    "\"", "'", "\\", "\\\n", "\\\"", "\n", "\r", "\t", "\001", "\177", " ", "*/", "/*", "//", "*\\/", "*\\\n/",
    "?\?/", "?", "%s", "%n", "%", "$0", "$1", "$$", "#", "\n#define TENON_OWN_C\n", "\n#include <x>\n", ";", "{",
    "}", "(", ")", ",", ".", "]]", "]=]", "[[", "--", "\\x41", "\\u0022", "\\0", "é", "\342\200\256", "😀",
    "\"); abort(); (\"", "*/ abort(); /*", "]] error() --", "\" .. error() .. \"",
};

/* As a whole name, each might capture something. */
static const char *const words[] = {
    "conn", "asm", "__attribute__", "tenon_unit", "NULL", "row", "arguments", "TENON_TRY", "int", "_Pragma",
    "memcpy", "status", "uint64_t", "null", "version", "texts",
};
/* clang-format on */

static const char *text_of(arena *memory, uint64_t seed)
{
    buffer text = {.memory = memory};
    uint64_t state = map_mix(seed, 0);

    if (seed % 4 == 0) return words[seed / 4 % COUNT_OF(words)];
    for (size_t left = 1 + (state >> 32) % MOST_PIECES; left; left--) {
        state = map_mix(state, left);
        buffer_printf(&text, "%s", pieces[(state >> 32) % COUNT_OF(pieces)]);
    }
    return buffer_string(&text);
}

static void no_text_becomes_c(void **state)
{
    const fuzz_target target = {"injection", fuzz_injection};
    arena *memory = arena_create();

    (void)state;
    for (uint64_t i = 0; i < trial_seed_count(SEEDS); i++) {
        const char *text = text_of(memory, trial_first_seed() + i);

        print_message("seed %" PRIu64 ": %s\n", trial_first_seed() + i, text);
        assert_true(fuzz_run(&target, text, strlen(text)));
    }
    arena_destroy(memory);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_text_becomes_c)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
