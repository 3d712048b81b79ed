#!/usr/bin/env bash
# `tenon follow` with the server's options, and psql as its client.
# shellcheck disable=SC2317 # `holds` calls the functions
# shellcheck source=tests/cli/broker.sh
source tests/cli/broker.sh
unset "${!PG@}"
export TENON_PASSWORD=secret PGPASSWORD=secret

ask() { psql -XAtqw "$url" -c "$1" >out 2>err; }
answers() { ask "$1" && [[ $(<out) == "$2" ]]; }
refuses() { ! ask "$1"; }

start_broker plain
link=(--server "$address" --stream bank)
sql "a primary" 0 primary "insert into owner values (1, 'ann')"
given "a backup" 0 backup --db primary -o replica
publish "publishing" 0 primary
openssl req -x509 -newkey ed25519 -nodes -subj /CN=tenon -out own.crt -keyout own.key 2>err

title="a follower that serves"
"$tenon" follow --jit tcc --db replica "${link[@]}" --port 0 --tls-cert own.crt --tls-key own.key >log &
follower=$!
eventually grep -q '^serving .*sslmode=require' log || exit 1
url=$(sed -n 's/^serving //p' log)
holds "the backup's rows" answers "select count(*) from owner" 1
sql "a commit" 0 primary "insert into account values (1, 1, 5)"
publish "publishing" 0 primary
holds "it to reach a view" eventually answers "select total from wealth" 5.00
sql "a new table" 0 primary "create table note (body text); insert into note values ('hello')"
publish "publishing" 0 primary
holds "it to be read" eventually answers "select body from note" hello
mkfifo requests
psql -XAtqw "$url" <requests >news 2>&1 &
exec 3>requests
hears() { echo "select;" >&3 && grep -qF "$1" news; }
echo "select tenon_subscribe('notes', 'select count(*), max(body) from note');" >&3
holds "a subscription to start" eventually hears '"added":[[1,"hello"]]'
sql "a note that comes and goes" 0 primary "insert into note values ('world'); delete from note where body = 'world'"
publish "publishing" 0 primary
holds "it to hear of one commit" eventually hears '"removed":[[1,"hello"]],"added":[[2,"world"]]'
holds "and of the other" eventually hears '"removed":[[2,"world"]],"added":[[1,"hello"]]'
exec 3>&-
sql "a role" 0 primary "create user reader password 'reads'; grant select on note to reader"
publish "publishing" 0 primary
as_reader() { url=${url/tenon@/reader@} PGPASSWORD=reads "$@"; }
holds "it to log in" eventually as_reader answers "select body from note" hello
sql "a revoke" 0 primary "revoke select on note from reader"
publish "publishing" 0 primary
holds "it to be heeded" eventually as_reader refuses "select body from note"
says err "permission denied for table note"
for write in "delete from account" "create table other (id int)"; do
    holds "no $write" refuses "$write"
    says err "replica"
done
kill "$follower"
holds "a clean end" wait "$follower"

given "a key that is missing" 1 follow --db replica "${link[@]}" --port 0 --tls-cert own.crt --tls-key missing.key
says err "missing.key"
follow "a bad port" 2 replica --port 65536
finish
