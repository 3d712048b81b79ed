/* The functions of floats that need libm, and so are in libtenon-extra. all.h explains the rows. */
#ifndef TENON_FUNCTIONS_MATH_H
#define TENON_FUNCTIONS_MATH_H

/* clang-format off */
#define TENON_MATH_FUNCTIONS(X) \
    X("sqrt", tenon_extra_sqrt, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("|/", tenon_extra_sqrt, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("cbrt", tenon_extra_cbrt, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("||/", tenon_extra_cbrt, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("exp", tenon_extra_exp, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("ln", tenon_extra_ln, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("log", tenon_extra_log10, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("log10", tenon_extra_log10, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("power", tenon_extra_power, TYPE_DOUBLE, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("pow", tenon_extra_power, TYPE_DOUBLE, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("^", tenon_extra_power, TYPE_DOUBLE, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("sin", tenon_extra_sin, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("sind", tenon_extra_sind, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("cos", tenon_extra_cos, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("cosd", tenon_extra_cosd, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("tan", tenon_extra_tan, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("tand", tenon_extra_tand, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("cot", tenon_extra_cot, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("cotd", tenon_extra_cotd, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("asin", tenon_extra_asin, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("asind", tenon_extra_asind, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("acos", tenon_extra_acos, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("acosd", tenon_extra_acosd, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("atan", tenon_extra_atan, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("atand", tenon_extra_atand, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("atan2", tenon_extra_atan2, TYPE_DOUBLE, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("atan2d", tenon_extra_atan2d, TYPE_DOUBLE, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("aggregate corr", tenon_extra_correlation, TYPE_DOUBLE | GIVES_NULL, TYPE_DOUBLE, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("sinh", tenon_extra_sinh, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("cosh", tenon_extra_cosh, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("tanh", tenon_extra_tanh, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("asinh", tenon_extra_asinh, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("acosh", tenon_extra_acosh, TYPE_DOUBLE, TYPE_DOUBLE) \
    X("atanh", tenon_extra_atanh, TYPE_DOUBLE, TYPE_DOUBLE)
/* clang-format on */

#endif
