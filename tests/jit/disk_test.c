#include "jit/llvm/disk.h"

#include "tests/jit/scratch.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { OBJECT_BYTES = 1000, LIMIT_BYTES = 10 * OBJECT_BYTES };

static jit_key key(char letter)
{
    return jit_key_of((const char *[]){(char[]){letter, '\0'}}, 1);
}

static const char *path_of(char letter)
{
    jit_key name = key(letter);

    return in_scratch("tenon/", name.text);
}

static void relation(jit_disk *disk, char letter)
{
    char bytes[OBJECT_BYTES];
    jit_key name = key(letter);

    memset(bytes, letter, sizeof bytes);
    jit_disk_write(disk, &name, &(jit_object){bytes, sizeof bytes});
}

static bool holds(jit_disk *disk, char letter)
{
    jit_key name = key(letter);
    jit_object object;

    if (!jit_disk_read(disk, &name, &object)) return false;
    assert_int_equal(object.size, OBJECT_BYTES);
    assert_int_equal(object.bytes[OBJECT_BYTES - 1], letter);
    free(object.bytes);
    return true;
}

static void a_key_tells_where_its_parts_divide(void **state)
{
    jit_key one = jit_key_of((const char *[]){"ab", "c"}, 2);
    jit_key other = jit_key_of((const char *[]){"a", "bc"}, 2);

    (void)state;
    assert_string_not_equal(one.text, other.text);
}

static void a_damaged_entry_is_a_miss_until_written_again(void **state)
{
    char moved[PATH_MAX];
    jit_disk disk;

    (void)state;
    jit_disk_open(&disk, LIMIT_BYTES);
    for (char letter = 'a'; letter != 'd' + 1; letter++) relation(&disk, letter);
    assert_true(holds(&disk, 'a'));

    int file = open(path_of('a'), O_WRONLY);
    assert_int_equal(pwrite(file, "x", 1, 10), 1);
    close(file);
    assert_int_equal(truncate(path_of('b'), 100), 0);
    assert_int_equal(chmod(path_of('c'), 0666), 0);
    snprintf(moved, sizeof moved, "%s", path_of('e'));
    assert_int_equal(rename(path_of('d'), moved), 0);
    for (char letter = 'a'; letter != 'e' + 1; letter++) {
        assert_false(holds(&disk, letter));
        relation(&disk, letter);
        assert_true(holds(&disk, letter));
    }
    jit_disk_close(&disk);
}

static void a_folder_that_others_can_reach_is_not_used(void **state)
{
    jit_disk disk;

    (void)state;
    jit_disk_open(&disk, LIMIT_BYTES);
    relation(&disk, 'a');
    jit_disk_close(&disk);
    assert_int_equal(chmod(in_scratch("tenon", ""), 0770), 0);

    jit_disk_open(&disk, LIMIT_BYTES);
    assert_false(holds(&disk, 'a'));
    relation(&disk, 'b');
    assert_int_equal(access(path_of('b'), F_OK), -1);
    jit_disk_close(&disk);
}

static void the_least_recently_used_entries_go(void **state)
{
    size_t kept = 0;
    jit_disk disk;

    (void)state;
    jit_disk_open(&disk, LIMIT_BYTES);
    write_scratch("tenon/notes", "not an entry");
    for (char letter = 'a'; letter != 'z' + 1; letter++) {
        relation(&disk, letter);
        utimensat(AT_FDCWD, path_of(letter), (struct timespec[]){{letter, 0}, {letter, 0}}, 0);
        assert_true(holds(&disk, 'a'));
    }
    for (char letter = 'a'; letter != 'z' + 1; letter++) kept += holds(&disk, letter);
    assert_in_range(kept, 5, LIMIT_BYTES / OBJECT_BYTES);
    assert_true(holds(&disk, 'z'));
    assert_false(holds(&disk, 'b'));
    assert_int_equal(access(in_scratch("tenon/", "notes"), F_OK), 0);
    jit_disk_close(&disk);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_key_tells_where_its_parts_divide),
        SCRATCH_TEST(a_damaged_entry_is_a_miss_until_written_again),
        SCRATCH_TEST(a_folder_that_others_can_reach_is_not_used),
        SCRATCH_TEST(the_least_recently_used_entries_go),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
