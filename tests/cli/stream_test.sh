#!/usr/bin/env bash
# `tenon publish` and `follow` on streams that lose messages, and on subjects that are denied.
# shellcheck source=tests/cli/broker.sh
source tests/cli/broker.sh

# Usage: api REQUEST [JSON]   Asks JetStream, and leaves its answer in `answer`.
api() {
    local body=${2:-} socket
    exec {socket}<>"/dev/tcp/${address/://}"
    printf '%s\r\n' 'CONNECT {"verbose": false}' 'SUB answer 1' \
        "PUB \$JS.API.$1 answer ${#body}" "$body" >&"$socket"
    while read -r -t 60 answer <&"$socket" && [[ $answer != '{'* ]]; do :; done
    exec {socket}>&-
    [[ $answer == '{'* && $answer != *'"error"'* ]]
}

# Usage: use_stream NAME [MEMBERS]   Makes it, and a backup of that name to follow it.
use_stream() {
    title="stream $1" link=(--server "$address" --stream "$1")
    holds "a stream" configure CREATE "$@"
    cp -r backup "$1"
}

# shellcheck disable=SC2317
configure() { api "STREAM.$1.$2" "{\"name\": \"$2\", \"subjects\": [\"tenon.$2\"]${3:+, $3}}"; }
# shellcheck disable=SC2317
is_empty() { api "STREAM.INFO.$1" && [[ $answer == *'"messages":0,'* ]]; }

# A command that would wait for ever is ended, and so fails its check.
printf '#!/bin/sh\nexec timeout -s KILL 60 "%s" "$@"\n' "$tenon" >bounded && chmod +x bounded
unbounded=$tenon tenon=./bounded

echo 'max_payload: 4096' >small.conf
start_broker plain -c small.conf
sql "a primary" 0 primary "insert into owner values (1, 'ann')"
given "a backup" 0 backup --db primary -o backup
sql "two commits" 0 primary \
    "insert into account select n, 1, 1 from generate_series(1, 3000) as g(n);
     insert into owner values (2, 'bob')"

# ---- Positions that have been passed ----

use_stream passed
publish "publishing" 0 primary
follow "following" 0 passed --until 3
follow "stopping where the replica is" 0 passed --until 3
follow "stopping before that" 1 passed --until 2
says err "cannot stop at position 2: the replica is already at 3"
given "stopping where the stream is" 0 publish --db primary "${link[@]}" --until 3
given "stopping before that" 1 publish --db primary "${link[@]}" --until 2
says err "cannot stop at position 2: the stream is already at 3"

# ---- Settings ----

for retention in interest workqueue; do
    use_stream $retention "\"retention\": \"$retention\""
    publish "publishing with $retention retention" 1 primary
    says err "retention, which drops"
    follow "following with $retention retention" 1 $retention
    says err "retention, which drops"
done

use_stream silent '"no_ack": true'
publish "a stream that confirms nothing" 1 primary
says err "has no_ack set"

use_stream sealed
publish "publishing" 0 primary
holds "a seal" configure UPDATE sealed '"sealed": true'
publish "a sealed stream" 1 primary
says err "is sealed"
follow "following a sealed stream" 0 sealed --until end

holds "a mirror" api STREAM.CREATE.mirror '{"name": "mirror", "mirror": {"name": "passed"}}'
link=(--server "$address" --stream mirror)
publish "a mirror" 1 primary
says err "is a mirror"

use_stream full '"max_msgs": 2, "discard": "new"'
publish "a full stream" 1 primary --patience 0.3
says err "maximum messages exceeded"

for limit in max_msgs:2 max_msgs_per_subject:2 max_bytes:2000; do
    use_stream "${limit%:*}" "\"${limit%:*}\": ${limit#*:}"
    publish "publishing with $limit" 0 primary
    follow "following with $limit" 1 "${limit%:*}" --until end
    says err "the stream has a gap"
done

# ---- Messages that are gone ----

use_stream aged '"max_age": 200000000, "duplicate_window": 100000000'
publish "publishing" 0 primary
holds "the messages to expire" eventually is_empty aged
follow "a stream that has expired" 1 aged --until end
says err "its messages have expired or were removed, so the replica, at position 1, may lack commits"
follow "waiting for it" 1 aged --patience 0.2
says err "its messages have expired or were removed"
follow "needing none of it" 0 aged --until 1

use_stream purged
publish "publishing" 0 primary
holds "a purge" api STREAM.PURGE.purged
follow "a stream that was purged" 1 purged --until end
says err "start the publisher again"
publish "refilling it" 0 primary
follow "following it then" 0 purged --until end
says out "applied position 3, lag 0"

use_stream clipped
given "publishing a part" 0 publish --db primary "${link[@]}" --until 2
publish "publishing the rest" 0 primary
api STREAM.INFO.clipped && last=${answer#*'"last_seq":'}
holds "a deletion" api STREAM.MSG.DELETE.clipped "{\"seq\": ${last%%,*}}"
follow "a stream without its last message" 0 clipped --until end
says out "applied position 2, lag 1"

title="a purge under a follower that has everything"
"$unbounded" follow bank.lua --jit tcc --db clipped "${link[@]}" --patience 0.001 >followed &
follower=$!
publish "publishing the last commit again" 0 primary
holds "it to arrive" eventually grep -q "position 3" followed
holds "a purge" api STREAM.PURGE.clipped
sql "another commit" 0 primary "insert into owner values (3, 'cy')"
publish "refilling it" 0 primary
holds "it to arrive" eventually grep -q "position 4" followed
kill $follower
holds "a clean end" wait $follower

# ---- Permissions ----

# Each user is denied one thing, which the commands after it need.
# shellcheck disable=SC2016
denials=('publish $JS.API.STREAM.INFO.* publish follow' 'publish $JS.API.STREAM.CREATE.* create'
    'publish $JS.API.STREAM.MSG.GET.* publish follow' 'publish tenon.* create'
    'publish $JS.API.CONSUMER.CREATE.> follow' 'publish $JS.API.CONSUMER.MSG.NEXT.> follow'
    'subscribe _INBOX.> publish follow')
{
    echo 'authorization { users = [ {user: all, password: s3cret}'
    for user in "${!denials[@]}"; do
        read -r action subject _ <<<"${denials[user]}"
        echo "{user: u$user, password: s3cret, permissions: {$action: {deny: '$subject'}}}"
    done
    echo '] }'
} >users.conf
start_broker guarded -c users.conf
export NATS_USER=all NATS_PASSWORD=s3cret
link=(--server "$address" --stream bank)
publish "publishing" 0 primary
for user in "${!denials[@]}"; do
    read -r _ subject commands <<<"${denials[user]}"
    NATS_USER=u$user
    for command in $commands; do
        case $command in
        publish) publish "publishing without $subject" 1 primary ;;
        follow) follow "following without $subject" 1 backup ;;
        create) given "starting without $subject" 1 publish --db primary --server "$address" --stream "new$user" ;;
        esac
        says err "Permissions Violation"
        says err "to \"${subject%?}"
    done
done
finish
