-- The same workload, with the five transactions in PL/pgSQL.

include "tables.lua"
include "transactions.sql"
include "load.lua"
include "checks.lua"
