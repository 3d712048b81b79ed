/* Answers one request of jit/libclang/exchange.h. Whatever goes wrong, it just ends without a
 * reply. */
#include "jit/libclang/reader/reader.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* The libraries' own mappings do not count. */
static void limit_memory(void)
{
    FILE *sizes = fopen("/proc/self/statm", "r");
    char pages[32] = "";
    struct rlimit limit;

    if (!sizes) return;
    if (fgets(pages, sizeof pages, sizes) && getrlimit(RLIMIT_AS, &limit) == 0) {
        rlim_t wanted =
            strtoul(pages, NULL, 10) * (rlim_t)getpagesize() + ((rlim_t)EXCHANGE_MEMORY_GIB << 30);

        if (wanted < limit.rlim_cur) setrlimit(RLIMIT_AS, &(struct rlimit){wanted, limit.rlim_max});
    }
    fclose(sizes);
}

static void set_limits(void)
{
    limit_memory();
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    signal(SIGALRM, SIG_DFL);
    alarm(EXCHANGE_SECONDS);
}

static bool receive(exchange *line, c_request *request)
{
    off_t size = lseek(STDIN_FILENO, 0, SEEK_END);

    if (size <= 0) return false;
    line->left = (size_t)size;
    line->next = mmap(NULL, line->left, PROT_READ, MAP_PRIVATE, STDIN_FILENO, 0);
    if (line->next == MAP_FAILED) return false;
    exchange_request(line, request);
    line->next = NULL;
    return !line->cut_short;
}

static bool send(const char *bytes, size_t size)
{
    return fwrite(bytes, 1, size, stdout) == size && fflush(stdout) == 0;
}

static bool answer(arena *memory)
{
    exchange line = {.sent.memory = memory};
    c_reader reader = {.memory = memory, .reply.found.memory = memory};
    c_request request = {0};

    if (!receive(&line, &request) || !reader_parse(&reader, &request)) return false;
    if (reader.reply.found.error_count == 0) {
        reader_list_declarations(&reader);
        reader_join_text(&reader);
    }
    exchange_reply(&line, &reader.reply);
    return send(line.sent.data, line.sent.size);
}

int main(void)
{
    arena *memory = arena_create();

    set_limits();
    _exit(send(EXCHANGE_GREETING, sizeof EXCHANGE_GREETING - 1) && memory && answer(memory)
              ? EXIT_SUCCESS
              : EXIT_FAILURE);
}
