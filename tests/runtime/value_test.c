#include "tests/runtime/seeded.h"
#include "tests/runtime/value_host.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { ROUNDS = 20000, PLACES = 160 };

static uint64_t seed = 1;

static int random_below(int limit)
{
    return (int)seeded_below(&seed, (uint64_t)limit);
}

static uint64_t random_bits(void)
{
    return seeded_below(&seed, UINT64_MAX);
}

static tenon_text text_of(const char *string)
{
    return (tenon_text){string, strlen(string)};
}

/* ---- Schoolbook arithmetic on decimal digits, which shares nothing with the runtime's ---- */

typedef struct number {
    int digits[PLACES]; /* lowest first; ten's complement */
} number;

/* Gives `a + b * factor * 10^shift`. */
static number add_multiple(number a, number b, int factor, int shift)
{
    for (int at = shift, carry = 0; at < PLACES; at++) {
        int sum = a.digits[at] + b.digits[at - shift] * factor + carry;
        a.digits[at] = (sum % 10 + 10) % 10;
        carry = (sum - a.digits[at]) / 10;
    }
    return a;
}

static number scaled(number a, int factor, int shift)
{
    return add_multiple((number){0}, a, factor, shift);
}

static int sign(number a)
{
    return a.digits[PLACES - 1] == 9 ? -1 : memcmp(&a, &(number){0}, sizeof a) != 0;
}

static number magnitude(number a)
{
    return scaled(a, sign(a), 0);
}

static number product(number a, number b)
{
    number sum = {0};
    for (int at = 0; at < PLACES; at++)
        if (b.digits[at]) sum = add_multiple(sum, a, b.digits[at], at);
    return sum;
}

static bool fits(number a)
{
    return sign(add_multiple(magnitude(a), (number){{1}}, -1, 38)) < 0;
}

static number number_of(tenon_decimal128 decimal)
{
    char text[TENON_FORMAT_SIZE];
    size_t size = tenon_decimal_format(decimal, 0, text, sizeof text);
    number result = {0};
    for (int at = 0; size > 0 && text[size - 1] != '-'; at++)
        result.digits[at] = text[--size] - '0';
    return *text == '-' ? scaled(result, -1, 0) : result;
}

static tenon_decimal128 random_decimal(void)
{
    char text[40] = "+";
    int count = 1 + random_below(38), nines = random_below(4) == 0;
    if (random_below(2)) *text = '-';
    for (int at = 1; at <= count; at++) text[at] = (char)(nines ? '9' : '0' + random_below(10));

    tenon_value value;
    assert_int_equal(
        tenon_value_parse((tenon_type){TENON_DECIMAL, 38, 0}, text_of(text), NULL, &value, NULL),
        TENON_OK);
    return value.as.decimal;
}

static void assert_result(tenon_status status, const tenon_decimal128 *result, number expected)
{
    assert_int_equal(status, fits(expected) ? TENON_OK : TENON_NUMERIC_VALUE_OUT_OF_RANGE);
    if (status == TENON_OK)
        assert_int_equal(sign(add_multiple(number_of(*result), expected, -1, 0)), 0);
}

static void decimals_add_multiply_and_compare_as_on_paper(void **state)
{
    (void)state;
    for (int round = 0; round < ROUNDS / 10; round++) {
        tenon_decimal128 a = random_decimal(), b = random_decimal(), result;
        int shift = random_below(2) * random_below(39);
        number left = scaled(number_of(a), 1, shift), right = number_of(b);
        assert_result(tenon_wide_add(host_connection(), a, shift, b, 0, &result), &result,
                      add_multiple(left, right, 1, 0));
        assert_result(tenon_wide_multiply(host_connection(), a, b, 0, &result), &result,
                      product(number_of(a), right));
        assert_int_equal(tenon_wide_order_shifted(a, shift, b),
                         sign(add_multiple(left, right, -1, 0)));
    }
}

static void quotients_round_half_away_from_zero(void **state)
{
    (void)state;
    for (int round = 0; round < ROUNDS / 10; round++) {
        tenon_decimal128 a = random_decimal(), b = random_decimal(), result;
        int scale = random_below(39), b_scale = random_below(2) * random_below(scale + 1);
        number dividend = scaled(number_of(a), 1, scale + b_scale), divisor = number_of(b);
        tenon_status status =
            tenon_wide_divide(host_connection(), a, 0, b, b_scale, scale, &result);

        if (sign(divisor) == 0) {
            assert_int_equal(status, TENON_DIVISION_BY_ZERO);
        } else if (status != TENON_OK) { /* twice the dividend reaches 2e38 - 1 divisors */
            number twice = add_multiple(magnitude(divisor), magnitude(dividend), 2, 0);
            assert_true(sign(add_multiple(twice, magnitude(divisor), -2, 38)) >= 0);
        } else {
            number error = add_multiple(product(divisor, number_of(result)), dividend, -1, 0);
            int excess =
                sign(add_multiple(scaled(magnitude(error), 2, 0), magnitude(divisor), -1, 0));
            assert_true(excess < 0 || (excess == 0 && sign(error) == sign(dividend)));
        }
    }
}

/* ---- Floats ---- */

static double random_double(void)
{
    double value = tenon_float_from_bits(random_bits() >> (random_below(8) ? 0 : 12));
    return isfinite(value) ? value : 1;
}

static double finish_sum(const uint64_t *words, int64_t count)
{
    double sum = 0;
    assert_int_equal(tenon_sum_to_float(host_connection(), words, TENON_DOUBLE_SUM_WORDS, count,
                                        TENON_DOUBLE, &sum),
                     TENON_OK);
    return sum;
}

/* The machine rounds one addition or division correctly, and so must a sum, whatever it has seen.
 */
static void sums_of_floats_round_once(void **state)
{
    (void)state;
    for (int round = 0; round < ROUNDS; round++) {
        uint64_t words[TENON_DOUBLE_SUM_WORDS] = {0};
        double a = random_double() / 4, b = a / (random_below(2001) - 1000.5);
        double passing = round % 9 ? random_double() : round % 2 ? NAN : -INFINITY;
        int count = 1 + random_below(1 << 30);

        tenon_sum_add_float(words, passing, TENON_DOUBLE, true);
        tenon_sum_add_float(words, a, TENON_DOUBLE, false);
        tenon_sum_add_float(words, passing, TENON_DOUBLE, false);
        assert_true(finish_sum(words, count) == a / count);
        tenon_sum_add_float(words, b, TENON_DOUBLE, false);
        assert_true(finish_sum(words, 1) == a + b);
    }
}

static void sums_of_reals_reach_both_ends_of_their_range(void **state)
{
    uint64_t words[TENON_REAL_SUM_WORDS] = {0};
    double result = 0;
    (void)state;
    tenon_sum_add_float(words, 0x1p127, TENON_REAL, false);
    tenon_sum_add_float(words, -0x3p-149, TENON_REAL, false);
    tenon_sum_add_float(words, -0x1p127, TENON_REAL, false);
    assert_int_equal(tenon_sum_to_float(host_connection(), words, TENON_REAL_SUM_WORDS,
                                        INT64_C(7) << 60, TENON_DOUBLE, &result),
                     TENON_OK);
    assert_true(result == -0x3p-149 / 0x7p60);
}

static void floats_read_back_from_their_text(void **state)
{
    (void)state;
    for (int round = 0; round < ROUNDS; round++) {
        tenon_type type = {.kind = TENON_DOUBLE};
        tenon_value value = {.as.real = random_double()}, read;
        char text[TENON_FORMAT_SIZE];
        tenon_value_format(type, &value, text, sizeof text);
        assert_true(strtod(text, NULL) == value.as.real);
        assert_int_equal(tenon_value_parse(type, text_of(text), NULL, &read, NULL), TENON_OK);
        assert_true(read.as.real == value.as.real);
    }
}

/* ---- Text forms ---- */

static void timestamps_follow_the_c_library(void **state)
{
    (void)state;
    for (int round = 0; round < ROUNDS; round++) {
        time_t seconds = (time_t)(random_bits() % 280000000000) - 30000000000;
        tenon_type type = {.kind = TENON_TIMESTAMP};
        tenon_value value = {.as.integer = seconds * 1000000}, read;
        char text[TENON_FORMAT_SIZE], expected[TENON_FORMAT_SIZE];
        struct tm parts;

        strftime(expected, sizeof expected, "%F %T", gmtime_r(&seconds, &parts));
        tenon_value_format(type, &value, text, sizeof text);
        assert_string_equal(text, expected);
        assert_int_equal(tenon_value_parse(type, text_of(text), NULL, &read, NULL), TENON_OK);
        assert_int_equal(read.as.integer, value.as.integer);
        strftime(expected, sizeof expected, "%V", &parts);
        assert_int_equal(tenon_timestamp_extract(value.as.integer, TENON_UNIT_WEEK),
                         strtol(expected, NULL, 10));
    }
}

static bool matches_by_definition(const char *text, const char *pattern)
{
    const char *next = text + (*text == '\xc3' ? 2 : *text != '\0');

    if (*pattern == '%')
        return matches_by_definition(text, pattern + 1) ||
               (*text && matches_by_definition(next, pattern));
    if (!*pattern || !*text) return *pattern == *text;
    if (*pattern == '_') return matches_by_definition(next, pattern + 1);
    return *pattern == *text && matches_by_definition(text + 1, pattern + 1);
}

/* It is of the exact size, so that a sanitizer sees any read beyond it. */
static tenon_text random_text(char *string, int most, int kinds)
{
    static const char *const characters[] = {"a", "b", "\xc3\xa9", "\xc3\xa8", "%", "%", "_"};
    char *end = string;

    *end = '\0';
    for (int left = random_below(most + 1); left > 0; left--)
        end = stpcpy(end, characters[random_below(kinds)]);
    size_t size = (size_t)(end - string);
    return (tenon_text){memcpy(malloc(size + !size), string, size), size};
}

static void like_follows_its_definition(void **state)
{
    (void)state;
    for (int round = 0; round < ROUNDS; round++) {
        char string[64], wanted[64];
        tenon_text text = random_text(string, 30, 4), pattern = random_text(wanted, 8, 7);
        bool matches;

        assert_int_equal(tenon_like(host_connection(), text, pattern, false, &matches), TENON_OK);
        if (matches != matches_by_definition(string, wanted))
            fail_msg("%s like %s", string, wanted);
        free((char *)text.data);
        free((char *)pattern.data);
    }
}

static void every_byte_counts_in_the_equality_of_texts(void **state)
{
    char one[40] = {0}, other[40] = {0};

    (void)state;
    for (size_t size = 0; size < sizeof one; size++) {
        for (size_t at = 0; at <= size; at++) {
            other[at] = 'x';
            assert_int_equal(tenon_text_equal((tenon_text){one, size}, (tenon_text){other, size}),
                             at == size);
            other[at] = 0;
        }
    }
}

static void text_is_read_as_an_assignment_would(void **state)
{
    static const struct {
        tenon_type type;
        const char *text, *printed;
        tenon_status status;
    } cases[] = {
        {{TENON_SMALLINT, 0, 0}, " -32768\t", "-32768", TENON_OK},
        {{TENON_SMALLINT, 0, 0}, "32768", NULL, TENON_NUMERIC_VALUE_OUT_OF_RANGE},
        {{TENON_BIGINT, 0, 0}, "9223372036854775808", NULL, TENON_NUMERIC_VALUE_OUT_OF_RANGE},
        {{TENON_INTEGER, 0, 0}, "", NULL, TENON_INVALID_TEXT_REPRESENTATION},
        {{TENON_DECIMAL, 4, 2}, "-.005", "-0.01", TENON_OK},
        {{TENON_DECIMAL, 4, 2}, "99.995", NULL, TENON_NUMERIC_VALUE_OUT_OF_RANGE},
        {{TENON_DECIMAL, 4, 2}, "9e-99999999999999999999", "0.00", TENON_OK},
        {{TENON_DECIMAL, 4, 2}, "1e", NULL, TENON_INVALID_TEXT_REPRESENTATION},
        {{TENON_DECIMAL, 39, 0}, "1", NULL, TENON_INVALID_PARAMETER_VALUE},
        {{TENON_REAL, 0, 0}, "0x10", NULL, TENON_INVALID_TEXT_REPRESENTATION},
        {{TENON_CHAR, 3, 0}, "é     ", "é  ", TENON_OK},
        {{TENON_VARCHAR, 2, 0}, "ééé", NULL, TENON_STRING_DATA_RIGHT_TRUNCATION},
        {{TENON_TEXT, 0, 0}, "\xC0\x80", NULL, TENON_CHARACTER_NOT_IN_REPERTOIRE},
        {{TENON_TEXT, 0, 0}, "\xED\xA0\x80", NULL, TENON_CHARACTER_NOT_IN_REPERTOIRE},
        {{TENON_TEXT, 0, 0}, "\xF4\x90\x80\x80", NULL, TENON_CHARACTER_NOT_IN_REPERTOIRE},
        {{TENON_BLOB, 0, 0}, "\\x00 fF", "\\x00ff", TENON_OK},
        {{TENON_BLOB, 0, 0}, "a\\", NULL, TENON_INVALID_TEXT_REPRESENTATION},
        {{TENON_DATE, 0, 0}, "1900-02-29", NULL, TENON_DATETIME_FIELD_OVERFLOW},
        {{TENON_DATE, 0, 0}, "01-02-03", "2003-01-02", TENON_OK},
        {{TENON_DATE, 0, 0}, "today", NULL, TENON_INVALID_DATETIME_FORMAT},
        {{TENON_TIMESTAMP, 0, 0},
         "294246-12-31 23:59:59.999999",
         "294246-12-31 23:59:59.999999",
         TENON_OK},
        {{TENON_TIMESTAMP, 0, 0}, "294246-12-31 24:00", NULL, TENON_DATETIME_FIELD_OVERFLOW},
    };
    (void)state;
    for (size_t at = 0; at < sizeof cases / sizeof *cases; at++) {
        char storage[16], printed[TENON_FORMAT_SIZE];
        tenon_value value;
        assert_int_equal(tenon_value_parse(cases[at].type, text_of(cases[at].text), storage, &value,
                                           tenon_error_of(host_connection())),
                         cases[at].status);
        if (cases[at].status != TENON_OK) continue;
        tenon_value_format(cases[at].type, &value, printed, sizeof printed);
        assert_string_equal(printed, cases[at].printed);
    }
}

static void formatting_keeps_to_its_buffer(void **state)
{
    char buffer[] = "xxxxx";
    tenon_decimal128 decimal = tenon_decimal_from_int64(-12345);
    (void)state;
    assert_int_equal(tenon_decimal_format(decimal, 2, NULL, 0), 7);
    assert_int_equal(tenon_decimal_format(decimal, 2, buffer, 4), 7);
    assert_memory_equal(buffer, "-12\0x", 5);
    assert_true(tenon_decimal_to_double(decimal, 2) == -123.45);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decimals_add_multiply_and_compare_as_on_paper),
        cmocka_unit_test(quotients_round_half_away_from_zero),
        cmocka_unit_test(sums_of_floats_round_once),
        cmocka_unit_test(sums_of_reals_reach_both_ends_of_their_range),
        cmocka_unit_test(floats_read_back_from_their_text),
        cmocka_unit_test(timestamps_follow_the_c_library),
        cmocka_unit_test(like_follows_its_definition),
        cmocka_unit_test(every_byte_counts_in_the_equality_of_texts),
        cmocka_unit_test(text_is_read_as_an_assignment_would),
        cmocka_unit_test(formatting_keeps_to_its_buffer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
