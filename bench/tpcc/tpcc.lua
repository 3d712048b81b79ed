-- A TPC-C-like workload.

include "tables.lua"
include "transactions.lua"
include "load.lua"
include "checks.lua"
