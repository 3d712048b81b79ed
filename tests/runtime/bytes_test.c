#include "runtime/base/bytes/bytes.h"
#include "runtime/base/platform/platform.h"
#include "tests/runtime/seeded.h"

enum { WORDS = 5 * HUGE_PAGE / sizeof(uint64_t) + 3 };

static bool refuse(size_t size)
{
    (void)size;
    return true;
}

static byte_buffer counted_words(void)
{
    byte_buffer buffer = {0};

    for (uint64_t word = 0; word < WORDS; word++)
        if (!bytes_append(&buffer, &word, sizeof word)) fail();
    return buffer;
}

static void expect_counted_words(const uint8_t *data)
{
    for (uint64_t word = 0; word < WORDS; word++)
        if (memcmp(data + word * sizeof word, &word, sizeof word) != 0) fail();
}

static void a_large_buffer_is_whole_after_growing_or_failing_to(void **state)
{
    (void)state;
    byte_buffer buffer = counted_words();

    platform_hooks.refuse_memory = refuse;
    assert_false(bytes_reserve(&buffer, buffer.capacity));
    platform_hooks.refuse_memory = NULL;
    assert_false(bytes_reserve(&buffer, SIZE_MAX - buffer.size));
    assert_int_equal(buffer.size, WORDS * sizeof(uint64_t));
    expect_counted_words(buffer.data);
    bytes_free(&buffer);
}

static void moving_out_gives_every_byte_and_leaves_it_empty(void **state)
{
    (void)state;
    byte_buffer buffer = counted_words();
    uint8_t *copy = platform_alloc(buffer.size);

    assert_non_null(copy);
    bytes_move_out(&buffer, copy);
    expect_counted_words(copy);
    assert_null(buffer.data);
    assert_int_equal(buffer.size, 0);
    platform_free(copy);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_large_buffer_is_whole_after_growing_or_failing_to),
        cmocka_unit_test(moving_out_gives_every_byte_and_leaves_it_empty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
