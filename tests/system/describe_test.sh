#!/usr/bin/env bash
# Tenon and PostgreSQL 15 get one schema, and psql must describe both alike.
# shellcheck source=tests/system/servers.sh
source tests/system/servers.sh

start_with_schema
alike "psql" 600 psql -X -f "$system/describe.sql"
holds "only the errors at its end" test "$(grep -c ERROR out)" = 6

start_empty
alike "roles" 0 psql -Xq -v ON_ERROR_STOP=1 -f "$system/roles.sql"
alike "their descriptions" 60 psql -X -c '\du+' -c '\dp *.sale*' -c '\dp' -c '\ddp' -c '\dn+' -c '\drds' \
    -c '\dt shop.*' -c '\dD+ shop.*' -c '\dT+ shop.state'
alike "their dump" 25 bash -o pipefail -c "pg_dump -s | grep '^GRANT\|^REVOKE\|OWNER TO\|^ALTER DEF\|AUTHORIZ'"
finish
