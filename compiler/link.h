/* Units that can call routines. */
#ifndef COMPILER_LINK_H
#define COMPILER_LINK_H

#include "compiler/emit/unit/unit.h"

/* A unit that binds, plans and writes each routine when its code first calls that. */
unit *link_unit(arena *memory, const compiler_schema *schema);

#endif
