/* Has the linker send other files' calls of a function here; simulator.mk finds each use. */
#ifndef TESTS_SIMULATOR_WRAP_H
#define TESTS_SIMULATOR_WRAP_H

#define WRAP(result, name, parameters)                                                             \
    __typeof__(name) __real_##name, __wrap_##name;                                                 \
    result __wrap_##name parameters

#define REAL(name) __real_##name

#endif
