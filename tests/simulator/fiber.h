/* Coroutines, on the one real thread. A fiber never ends, so its stack serves run after run. */
#ifndef TESTS_SIMULATOR_FIBER_H
#define TESTS_SIMULATOR_FIBER_H

typedef struct fiber fiber;

fiber *fiber_of_thread(void);
fiber *fiber_create(void (*body)(void)); /* it starts when it is first switched to */
void fiber_switch(fiber *from, fiber *to);

#endif
