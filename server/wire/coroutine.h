/* A function with a stack of its own, so that it can pause while its thread does something else. */
#ifndef SERVER_WIRE_COROUTINE_H
#define SERVER_WIRE_COROUTINE_H

#include <stdbool.h>

enum { COROUTINE_STACK_BYTES = 8 << 20 };

typedef struct coroutine coroutine;

coroutine *coroutine_create(void);    /* NULL without memory */
void coroutine_free(coroutine *self); /* which is not paused; NULL is ignored */

const char *coroutine_stack(const coroutine *self); /* its lowest address */

/* Both return once the function pauses or ends. After it has ended, another can be started. */
void coroutine_start(coroutine *self, void (*function)(void *context), void *context);
void coroutine_resume(coroutine *self);

void coroutine_pause(coroutine *self); /* only the function itself calls this */

#endif
