#include "tests/simulator/platform.h"

#include "jit/api/variants.h"
#include "jit/base/stack.h"
#include "runtime/base/platform/file.h"
#include "runtime/base/platform/platform.h"
#include "runtime/base/platform/thread.h"
#include "tests/simulator/dice.h"
#include "tests/simulator/memory.h"
#include "tests/simulator/report.h"
#include "tests/simulator/scheduler.h"
#include "tests/simulator/stores.h"
#include "tests/simulator/wrap.h"
#include "tests/support/disk.h"

#include <string.h>

enum { NS_PER_US = 1000, NS_PER_MS = 1000000, MOST_BELLS = 16 };

typedef enum bell_state { BELL_CLOSED, BELL_QUIET, BELL_RUNG } bell_state;

platform_overrides platform_hooks;

static struct platform {
    dice random;
    bell_state bells[MOST_BELLS];
    const file_system *disk;
    file_system slow_disk;
    int sync_ns, spurious_percent;
} self;

/* ---- Time ---- */

int64_t platform_monotonic_ns(void)
{
    return scheduler_now_ns();
}

int64_t platform_deadline_ns(int64_t timeout_ms)
{
    return timeout_ms < 0 ? 0 : scheduler_now_ns() + timeout_ms * NS_PER_MS;
}

int64_t platform_wall_us(void)
{
    return 1 + scheduler_now_ns() / NS_PER_US;
}

void platform_sleep_ns(int64_t duration_ns)
{
    scheduler_sleep(duration_ns);
}

int platform_processor(void)
{
    return 0;
}

void platform_spin(unsigned *turns)
{
    scheduler_spin(++*turns);
}

bool platform_random(void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)bytes)[i] = (uint8_t)dice_below(&self.random, 256);
    return true;
}

/* ---- Waits. A mutex holds its owner. ---- */

static task **owner_of(platform_mutex *mutex)
{
    return (task **)(void *)mutex;
}

static void pass_barrier(unsigned site)
{
    scheduler_point(site);
    stores_drain(scheduler_current());
}

void platform_mutex_init(platform_mutex *mutex)
{
    *owner_of(mutex) = NULL;
}

void platform_mutex_destroy(platform_mutex *mutex)
{
    REQUIRE(!*owner_of(mutex), "a mutex is destroyed while it is held");
}

void platform_lock(platform_mutex *mutex)
{
    pass_barrier(__LINE__);
    while (*owner_of(mutex)) scheduler_block(mutex, 0, "a mutex");
    *owner_of(mutex) = scheduler_current();
}

/*
 * When a statement is planned again depends on the real clock and on earlier seeds. So that a seed
 * replays exactly, each keeps its first plan. The actors draw samples themselves.
 */
WRAP(const tenon_jit_statement *, jit_variant_begin,
     (const tenon_jit_statement *statement, tenon_connection *conn, const tenon_value *arguments,
      uint64_t *began_ns))
{
    (void)conn, (void)arguments;
    *began_ns = 0;
    return statement;
}

static void release(platform_mutex *mutex)
{
    REQUIRE(*owner_of(mutex) == scheduler_current(), "a mutex is unlocked by another thread");
    stores_drain(scheduler_current());
    *owner_of(mutex) = NULL;
    scheduler_wake(mutex);
}

bool platform_try_lock(platform_mutex *mutex)
{
    pass_barrier(__LINE__);
    if (*owner_of(mutex)) return false;
    *owner_of(mutex) = scheduler_current();
    return true;
}

void platform_unlock(platform_mutex *mutex)
{
    release(mutex);
    scheduler_point(__LINE__);
}

void platform_condition_init(platform_condition *condition)
{
    (void)condition;
}

void platform_condition_destroy(platform_condition *condition)
{
    (void)condition;
}

void platform_broadcast(platform_condition *condition)
{
    pass_barrier(__LINE__);
    if (report_sabotage != SABOTAGE_WAKEUPS || !scheduler_chance(50)) scheduler_wake(condition);
}

bool platform_wait(platform_condition *condition, platform_mutex *mutex, int64_t deadline_ns)
{
    scheduler_point(__LINE__);
    release(mutex);
    if (!scheduler_chance(self.spurious_percent))
        scheduler_block(condition, deadline_ns, "a condition");
    platform_lock(mutex);
    return !deadline_ns || scheduler_now_ns() < deadline_ns;
}

int platform_bell_open(void)
{
    for (int bell = 0; bell < MOST_BELLS; bell++) {
        if (self.bells[bell] != BELL_CLOSED) continue;
        self.bells[bell] = BELL_RUNG;
        return bell;
    }
    return -1;
}

void platform_bell_close(int bell)
{
    self.bells[bell] = BELL_CLOSED;
}

void platform_bell_ring(int bell)
{
    pass_barrier(__LINE__);
    self.bells[bell] = BELL_RUNG;
    scheduler_wake(&self.bells[bell]);
}

void platform_bell_clear(int bell)
{
    pass_barrier(__LINE__);
    self.bells[bell] = BELL_QUIET;
}

/* ---- Threads. A handle is a task. ---- */

bool platform_thread_start(platform_thread *thread, void *(*work)(void *context), void *context)
{
    if (memory_is_refused()) return false;
    task *started = scheduler_spawn(work, context);

    scheduler_point(__LINE__);
    *thread = (platform_thread){(pthread_t)started, true};
    return true;
}

void platform_thread_join(platform_thread *thread)
{
    if (thread->started) scheduler_join((task *)thread->handle);
    thread->started = false;
}

/* Every task runs on a fiber's stack. */
size_t platform_stack_left(const void *frame)
{
    (void)frame;
    return 0;
}

bool platform_thread_is_current(const platform_thread *thread)
{
    return (task *)thread->handle == scheduler_current();
}

/* A task's stack is large enough, and the sanitizer knows no other. */
WRAP(bool, jit_with_stack, (size_t bytes, void (*work)(void *context), void *context))
{
    (void)bytes;
    work(context);
    return true;
}

/* ---- Files. Others run while a call waits for the disk. ---- */

static int open_file(int directory, const char *name, file_mode mode)
{
    pass_barrier(__LINE__);
    return self.disk->open(directory, name, mode);
}

static int64_t read_file(int file, void *data, size_t size, uint64_t offset)
{
    pass_barrier(__LINE__);
    return self.disk->read(file, data, size, offset);
}

static int write_file(int file, const void *data, size_t size, uint64_t offset)
{
    pass_barrier(__LINE__);
    return self.disk->write(file, data, size, offset);
}

static int remove_file(int directory, const char *name)
{
    pass_barrier(__LINE__);
    return self.disk->remove(directory, name);
}

static int sync_file(int file)
{
    scheduler_sleep(self.sync_ns);
    return report_sabotage == SABOTAGE_SYNCS && scheduler_chance(20) ? 0 : self.disk->sync(file);
}

static int sync_directory(int directory)
{
    scheduler_sleep(self.sync_ns);
    return self.disk->sync_directory(directory);
}

void platform_simulate(uint64_t seed)
{
    disk_install(seed);
    self =
        (struct platform){.random = {seed}, .disk = platform_files, .slow_disk = *platform_files};
    self.sync_ns = DICE_PICK(&self.random, 100, 10000, 300000);
    self.spurious_percent = DICE_PICK(&self.random, 0, 0, 10);
    self.slow_disk.open = open_file;
    self.slow_disk.read = read_file;
    self.slow_disk.write = write_file;
    self.slow_disk.remove = remove_file;
    self.slow_disk.sync = sync_file;
    self.slow_disk.sync_directory = sync_directory;
    platform_files = &self.slow_disk;
}
