#!/usr/bin/env bash
# The README's way from a schema to an application that links libtenon alone, and the demo.
top=$PWD
build=$(realpath "${BUILD:-build}")
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

given "the shop as an application" 0 compile "$top/examples/shop/shop.lua" -o .
read -ra flags < <(PKG_CONFIG_PATH=$build pkg-config --cflags --libs tenon)
holds "it to link" succeeds "${CC:-cc}" -I. "$top/examples/shop/main.c" shop.c "${flags[@]}" -o shop
holds "it to run" succeeds ./shop
prints <<'END'
order 1 costs 15.98
order 2 costs 17.98
order 3 costs 19.98
order 4 is refused: no such product
north took 19.98
south took 15.98
END

# Usage: from_readme LANGUAGE   Prints the README's code in that language.
from_readme() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{//!p}" "$top/README.md"; }

from_readme lua >bank.lua
from_readme c >main.c
given "the README's application" 0 compile bank.lua -o .
holds "it to link" succeeds "${CC:-cc}" main.c bank.c "${flags[@]}" -o bank
holds "it to run" succeeds ./bank
prints <<<"the bank holds 9.90"

title="the demo"
holds "it to run" succeeds env -C "$top" DEMO_SECONDS=0.2 bash examples/demo.sh
says out "2 passed, 0 failed"
says out "verify: ok"
finish
