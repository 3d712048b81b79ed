/* Fields as Tenon writes them, so that they load back exactly. */
#ifndef JIT_IO_CSV_WRITER_H
#define JIT_IO_CSV_WRITER_H

#include <stdio.h>
#include <tenon.h>

/* Puts quotes only where they are needed. `text` ends in a NUL. A null is written as nothing. */
void csv_write_field(FILE *out, tenon_text text);

/* Writes `text` between quotes, with each quote inside it doubled, as SQL does too. */
void csv_write_quoted(FILE *out, tenon_text text, char quote);

#endif
