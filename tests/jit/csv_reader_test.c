#include "jit/io/csv/reader.h"

#include "tests/jit/scratch.h"

#include <string.h>

/* Each field as `line:column=text`, with `~` for a null, and each record on a line. */
static void assert_read(const char *bytes, const char *expected)
{
    csv_reader *reader =
        csv_reader_open(write_scratch("t.csv", bytes), (csv_dialect){.delimiter = ','});
    char *got;
    size_t size;
    FILE *out = open_memstream(&got, &size);
    csv_outcome outcome;
    csv_record record;
    io_place place;

    while ((outcome = csv_reader_next(reader, &record)) == CSV_RECORD)
        for (size_t i = 0; i < record.count; i++) {
            place = csv_reader_place(reader, i);
            fprintf(out, "%zu:%zu=%s%c", place.line, place.column,
                    record.fields[i].data ? record.fields[i].data : "~",
                    i + 1 < record.count ? ' ' : '\n');
        }
    if (outcome == CSV_FAILED) {
        const char *cause = csv_reader_failure(reader, &place);

        fprintf(out, "%zu:%zu! %.*s", place.line, place.column, (int)strcspn(cause, ":"), cause);
    }
    fclose(out);
    assert_string_equal(got, expected);
    free(got);
    csv_reader_close(reader);
}

static void only_an_unquoted_empty_field_is_null(void **state)
{
    (void)state;
    assert_read(",\"\", a ,\n\n\"\"\"\",", "1:1=~ 1:2= 1:5= a  1:9=~\n2:1=~\n3:1=\" 3:6=~\n");
    assert_read("", "");
}

static void places_count_characters_and_every_kind_of_line_end(void **state)
{
    (void)state;
    assert_read("\xef\xbb\xbfé,b\r\nc\rd\n", "1:1=é 1:3=b\n2:1=c\n3:1=d\n");
    assert_read("\"a,\r\nb\",c\r\nd", "1:1=a,\r\nb 2:4=c\n3:1=d\n");
}

static void bad_quoting_has_its_place(void **state)
{
    (void)state;
    assert_read("a\nb, \"c,d\"\n", "1:1=a\n2:4! a stray quote");
    assert_read("\"a\"b\n", "1:4! a stray quote");
    assert_read("a,\"b\nc\nd\n", "1:3! this quote is never closed");
    assert_read("\xff\xfe"
                "a",
                "1:1! invalid byte sequence for the file's encoding");
}

static void a_quote_within_a_bare_field_is_text(void **state)
{
    (void)state;
    assert_read("5\" disk,\"a,b\",c\"\"d\"\ne\",f",
                "1:1=5\" disk 1:9=a,b 1:15=c\"\"d\"\n2:1=e\" 2:4=f\n");
    assert_read("5\",\"a\"b\n", "1:7! a stray quote");
}

/* Records of 11 bytes meet the end of the reader's window at every offset. */
static void records_survive_the_ends_of_the_window(void **state)
{
    enum { COUNT = 300000 };
    static const char text[] = "\"a\r\n\"\"\",b\r\n";
    const char *path = in_scratch("", "t.csv");
    FILE *file = fopen(path, "w");
    csv_record record;

    (void)state;
    for (size_t i = 0; i < COUNT; i++) fputs(text, file);
    fclose(file);
    csv_reader *reader = csv_reader_open(path, (csv_dialect){.delimiter = ','});
    for (size_t i = 0; i < COUNT; i++) {
        assert_int_equal(csv_reader_next(reader, &record), CSV_RECORD);
        assert_int_equal(record.count, 2);
        assert_string_equal(record.fields[0].data, "a\r\n\"");
        assert_string_equal(record.fields[1].data, "b");
        assert_true(record.fields[0].quoted && !record.fields[1].quoted);
        assert_int_equal(csv_reader_place(reader, 1).line, 2 * i + 2);
    }
    assert_int_equal(csv_reader_next(reader, &record), CSV_END);
    csv_reader_close(reader);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(only_an_unquoted_empty_field_is_null),
        SCRATCH_TEST(places_count_characters_and_every_kind_of_line_end),
        SCRATCH_TEST(bad_quoting_has_its_place),
        SCRATCH_TEST(a_quote_within_a_bare_field_is_text),
        SCRATCH_TEST(records_survive_the_ends_of_the_window),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
