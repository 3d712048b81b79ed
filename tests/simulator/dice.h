/* Repeatable choices. Each part of a run has its own dice, so that none disturbs another's. */
#ifndef TESTS_SIMULATOR_DICE_H
#define TESTS_SIMULATOR_DICE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct dice {
    uint64_t state;
} dice;

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define DICE_PICK(self, ...)                                                                       \
    ((const int[]){__VA_ARGS__}[dice_below(self, sizeof((int[]){__VA_ARGS__}) / sizeof(int))])

/* The finishing step of SplitMix64, over two words. */
static inline uint64_t dice_mix(uint64_t first, uint64_t second)
{
    uint64_t mixed = first * UINT64_C(0xd6e8feb86659fd93) + second + UINT64_C(0x9e3779b97f4a7c15);

    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94d049bb133111eb);
    return mixed ^ mixed >> 31;
}

static inline int dice_below(dice *self, uint64_t bound)
{
    self->state = dice_mix(self->state, 0);
    return (int)(self->state % bound);
}

static inline int dice_between(dice *self, int low, int high)
{
    return low + dice_below(self, (uint64_t)(high - low) + 1);
}

static inline bool dice_chance(dice *self, int percent)
{
    return dice_below(self, 100) < percent;
}

#endif
