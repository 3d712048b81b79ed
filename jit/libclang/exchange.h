/*
 * What the JIT and the program that reads C say to each other. Both sides call the same functions,
 * which write what they are given or fill it in, as the exchange sends or receives.
 */
#ifndef JIT_LIBCLANG_EXCHANGE_H
#define JIT_LIBCLANG_EXCHANGE_H

#include "catalog/model/catalog.h"

#define EXCHANGE_PROGRAM "tenon-read-c"

/* The program writes this before it reads. The number changes with exchange.c. */
#define EXCHANGE_GREETING "tenon-read-c 1\n"

/* It is not on disk: it holds <tenon.h>, and the C that DSL files spell out. */
#define EXCHANGE_OWN_FOLDER "/<tenon>"

enum { EXCHANGE_MEMORY_GIB = 2, EXCHANGE_SECONDS = 60 }; /* the most that the program takes */

typedef LIST(const source_file *) source_list;

typedef struct exchange {
    buffer sent;      /* its arena also takes what is received */
    const char *next; /* to receive; NULL while sending */
    size_t left;
    bool cut_short;    /* the rest was received as zeroes */
    source_list files; /* each is passed whole once, and then by its number, in either direction */
} exchange;

typedef struct c_request {
    const char *header; /* <tenon.h> */
    source_list roots;  /* the files that the DSL names */
} c_request;

/* A place has no file if it is in none. After a mistake, the rest may be incomplete. */
typedef struct c_reply {
    diagnostics found;
    catalog_c c;        /* without `files`; `text` has the line ends of its parts */
    string_list inputs; /* the files on disk that went into that */
} c_reply;

void exchange_request(exchange *line, c_request *request);
void exchange_reply(exchange *line, c_reply *reply);

#endif
