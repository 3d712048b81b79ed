/* Random SQL over the columns a and b (numeric), d (a decimal) and k (a small integer). */
#ifndef TESTS_SUPPORT_GENERATE_NUMBER_H
#define TESTS_SUPPORT_GENERATE_NUMBER_H

#include "tests/support/generator.h"

/* Literals of up to so many digits. A numeric may also be null, NaN or infinite. */
const char *random_numeral(generator *self, size_t whole_digits, size_t places);
const char *random_numeric(generator *self, size_t whole_digits, size_t places);

/* Neither can fail, nor depends on the order of the rows. */
const char *random_exact(generator *self, int depth);
const char *random_statistic(generator *self, bool may_be_ordered);

const char *random_number_pattern(generator *self); /* perhaps a bad one */

#endif
