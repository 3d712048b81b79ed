#!/usr/bin/env bash
# Code that is compiled ahead of time gives what the JIT gives, for each kind of type, query and view.
here=$PWD/tests/compiler/ahead
build=$(realpath "${BUILD:-build}")
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

calls=$(sed -n 's/^procedure "\(.*\)".*/call \1();/p' "$here/features.lua")
given "the JIT" 0 sql "$here/features.lua" --jit tcc --format csv --no-formula-guard -c "$calls"
holds "every procedure to give rows" test "$(wc -l <out)" = 35
mv out expected

given "ahead of time" 0 compile "$here/features.lua" -o .
read -ra flags < <(PKG_CONFIG_PATH=$build pkg-config --cflags --libs tenon-extra)
holds "it to build" succeeds "${CC:-cc}" -O1 -Wall -Wextra -Werror features.c "$here/main.c" "${flags[@]}" -o features
holds "it to run" succeeds ./features
prints <expected
finish
