#!/usr/bin/env bash
# A tour of the shop, which `make demo` runs from the top folder.
set -euo pipefail

build=${BUILD:-build}
shop=examples/shop

heading() { printf '\n==== %s\n\n' "$1"; }

# Shows a command as one would type it, then runs it.
show() {
    local word typed='$'
    for word in "$@"; do
        if [[ $word == *' '* ]]; then typed+=" \"$word\""; else typed+=" $word"; fi
    done
    echo "$typed"
    "$@"
}

heading "1. Compile the shop's tables, views and procedures to C"
show "$build/tenon" compile $shop/shop.lua -o "$build/demo"
wc -l "$build"/demo/shop.[ch]

heading "2. One insert is one pipeline: its write, its keys and both views"
show "$build/tenon" explain $shop/shop.lua -c "insert into line values (1, 1, 7, 9.90)"

heading "3. The difference bit saves a view, and spares a harmless race"
cat $shop/shop.sql
echo
show "$build/tenon" test $shop/shop.lua $shop/shop.sql

heading "4. Four threads trade; then every index, key and view is recomputed and compared"
show "$build/tenon" run $shop/shop.lua --threads 4 --seconds "${DEMO_SECONDS:-3}"
