#!/usr/bin/env bash
# No link is dead, and the contents list every page, and every block of the README, both tutorials and
# the page on C functions does what it says.
# shellcheck disable=SC2317 # `holds` calls the functions
top=$PWD
build=$(realpath "${BUILD:-build}")
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

# Usage: plays PAGE FOLDER
plays() { (mkdir -p "$2" && cd "$2" && "$top/tests/docs/play" "$1") >out 2>err; }

title="the player itself"
refuses() { printf '%s\n' '```'"$1" "${@:2}" '```' >page.md && ! plays "$scratch/page.md" .; }
holds "a failed command to fail" refuses sh false true
holds "other output to fail" refuses console '$ echo 1' 2
holds "a block that nothing runs to fail" refuses lua 'x = 1'

# These would build the project from inside its own tests.
title="blocks that are left to CI"
while read -r command; do
    holds "a script in .ci to run: $command" grep -qE -- "^[^#]*$command( |'|$)" "$top"/.ci/{run,try-install}
done < <(awk '/^```$/ { left = 0 } left && !/^```/ { sub(/ +#.*/, ""); print }
              /^<!-- run by CI -->$/ { left = 1 }' "$top"/{README,docs/tutorial,docs/postgresql}.md)

title="links"
pages=("$top"/{,examples/}README.md "$top"/docs/*.md)
declare -A anchors
for page in "${pages[@]}"; do
    anchors[$page]=" $(sed -n 's/^#\+ //p' "$page" | tr 'A-Z \n' 'a-z\- ' | tr -cd 'a-z0-9_ -')"
done
leads_somewhere() {
    local page
    for page in "${pages[@]}"; do
        [[ $1 -ef $page && ${anchors[$page]} = *" $2 "* ]] && return
    done
    [[ -e $1 && -z $2 ]]
}
is_dead() { ! leads_somewhere "$@"; }
holds "a missing heading to be noticed" is_dead "$top/README.md" no-such-heading
for page in "${pages[@]}"; do
    while IFS='#' read -r file anchor; do
        holds "$page to have a sound link: $file#$anchor" \
            leads_somewhere "${page%/*}/${file:-${page##*/}}" "$anchor"
    done < <(grep -oP '\]\(\K[^):]+(?=\))' "$page" | sort -u)
done

title="the contents"
for page in "$top"/docs/*.md; do
    [[ $page = */README.md ]] || holds "a link to $page" grep -qF "](${page##*/})" "$top/docs/README.md"
done

title="the README"
mkdir -p checkout/docs
ln -s "$build" checkout/build
ln -s "$top/examples" checkout/examples
# Its server gets a port that is free, and its Python is the one that has Debian's packages.
mkdir bin
ln -s /usr/bin/python3 bin
free_port() { bin/python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'; }
sed "s/5433/$(free_port)/g" "$top/README.md" >README.md
unset "${!PG@}"
PATH=$scratch/bin:$PATH holds "it to work" plays "$scratch/README.md" checkout
says out "the bank serves 14.90"
says out "the bank holds 9.90"

# A second server stands in for the old database. tests/clients restores PostgreSQL's own dumps.
given "the old database" 0 sql --db old --jit tcc \
    -c "create table orders (id serial primary key, customer text, total numeric)"
TENON_PASSWORD=old "$tenon" serve --db old --port 0 --jit tcc >old.url &
old=$!
eventually grep -q serving old.url
title="the page for PostgreSQL users"
sed "s/5433/$(free_port)/g; s/9187/0/g" "$top/docs/postgresql.md" >postgresql.md
OLD=$(sed 's/^serving //; s/@/:old@/' old.url) HOME=$scratch PATH=$build:$PATH \
    holds "it to work" plays "$scratch/postgresql.md" served
kill $old && wait $old

title="the page on C functions"
PATH=$build:$PATH holds "it to work" plays "$top/docs/c-functions.md" functions

# An installation does not pass a sanitizer's flags on to applications.
if [[ -z ${SANITIZE:-} ]]; then
    title="the tutorial"
    make -s -C "$top" -o all install BUILD="$build" PREFIX="$scratch/home/.local" >out 2>err
    HOME=$scratch/home holds "it to work" plays "$top/docs/tutorial.md" home
fi
finish
