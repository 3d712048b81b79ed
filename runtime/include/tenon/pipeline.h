/* Everything that generated code uses. */
#ifndef TENON_PIPELINE_H
#define TENON_PIPELINE_H

#include "added.h"
#include "array.h"
#include "derived.h"
#include "explain.h"
#include "isolation.h"
#include "key.h"
#include "live.h"
#include "moment.h"
#include "nested.h"
#include "numeric.h"
#include "prefetch.h"
#include "program.h"
#include "read.h"
#include "routine.h"
#include "scan.h"
#include "scratch.h"
#include "set.h"
#include "spool.h"
#include "state.h"
#include "texts.h"
#include "value.h"
#include "write.h"

#endif
