#!/usr/bin/env bash
# Tenon and PostgreSQL 15 get one schema, and psql must describe both alike.
# shellcheck source=tests/system/servers.sh
source tests/system/servers.sh

start_with_schema
alike "psql" 600 psql -X -f "$system/describe.sql"
holds "only the errors at its end" test "$(grep -c ERROR out)" = 6
finish
