#!/usr/bin/env bash
# Assertions are checked in the tests' builds, and reach neither a release nor an application.
# shellcheck disable=SC2317 # `holds` calls the functions
top=$PWD
# shellcheck source=tests/cli/common.sh
. tests/cli/common.sh
unset BUILD MAKEFLAGS SANITIZE

# Usage: commit_calls FOLDER [VARIABLE=VALUE...]   Lists what the commit's object calls in that build.
commit_calls() {
    local object=$scratch/$1/runtime/mvcc/transaction/commit.o
    make -s -C "$top" BUILD="$scratch/$1" CFLAGS=-O0 "${@:2}" "$object" >err 2>&1 && nm -u "$object" >out
}
lacks() { grep -rqE -- "$@"; (($? == 1)); }

title="a release"
holds "it to build" commit_calls build
holds "no assertion" lacks __assert_fail out

title="the tests' build"
holds "it to build" commit_calls build-test
says out __assert_fail

title="a sanitizer's build"
holds "it to build" commit_calls build-ubsan SANITIZE=undefined
says out __assert_fail

given "an application" 0 compile bank.lua -o .
holds "no assertion" lacks '<assert\.h>|\<(assert|abort)\(' bank.[ch] "$top/runtime/include"
finish
