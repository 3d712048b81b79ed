#!/usr/bin/env bash
# `tenon publish`, `follow` and `promote`, through brokers of the test's own on loopback.
# shellcheck source=tests/cli/broker.sh
source tests/cli/broker.sh

echo 'max_payload: 4096' >small.conf
start_broker plain -c small.conf
link=(--server "nats://$address" --stream bank)

sql "a primary" 0 primary "insert into owner values (1, 'ann'); insert into account values (0, 1, 5)"
for copy in replica early altered outdated ahead; do
    given "a backup" 0 backup --db primary -o $copy
done
sql "a commit of many messages" 0 primary \
    "insert into account select n, 1, 1 from generate_series(1, 3000) as g(n);
     update account set balance = 7 where id = 0"
publish "publishing a database that nobody has open" 0 primary
says out "published position 4, lag 0"
follow "following up to a commit" 0 replica --until 3
says out "applied position 3, lag 1, delay"
sql "reading a replica" 0 replica "select total from wealth"
prints <<<$'total\n3005.00'
follow "catching up" 0 replica --until end
says out "applied position 4, lag 0"
sql "writing to a replica" 1 replica "delete from account"
says err "read_only_sql_transaction"
says err "a replica cannot write"

title="a running primary, publisher and follower"
"$tenon" publish --db primary "${link[@]}" >published &
publisher=$!
"$tenon" follow bank.lua --jit tcc --db replica "${link[@]}" >followed &
follower=$!
mkfifo statements
"$tenon" sql bank.lua --jit tcc --db primary <statements >/dev/null &
primary=$!
exec 3>statements
holds "both to connect" eventually grep -q "lag 0" published
holds "both to connect" eventually grep -q "lag 0" followed
for job in $publisher $follower; do # each loses its tenon-nats-client, and must start another
    holds "a child" kill -KILL "$(grep -ls "^PPid:.$job$" /proc/[0-9]*/status | cut -d/ -f3)"
done
echo "delete from account where id > 10;" >&3
holds "the commit to arrive" eventually grep -q "applied position 5, lag 0" followed
publish "a second publisher" 1 primary
says err 'cursor "publish-bank" is being read'
exec 3>&-
kill $publisher $follower
for job in $primary $publisher $follower; do holds "a clean end" wait "$job"; done
for copy in primary replica; do given "a dump" 0 dump bank.lua --jit tcc --db $copy -o $copy.csv; done
holds "equal dumps" diff -r primary.csv replica.csv
given "a replica's views" 0 verify bank.lua --jit tcc --db replica

given "a backup" 0 backup --db primary -o revised
given "its replica" 0 backup --db revised -o reviser
sql "changes of schema" 0 revised "alter table owner add age int default 7;
     create table note (id serial primary key, body text); insert into note (body) values ('12');
     alter table note alter body type int using body::int + 1; create index on note (body)"
link=(--server "nats://$address" --stream revised)
publish "publishing them" 0 revised
follow "following them" 0 reviser --until end
sql "reading what they made" 0 reviser "select age, body from owner, note"
prints <<<$'age,body\n7,13'
link=(--server "nats://$address" --stream bank)

follow "following into the primary" 1 primary --until end
says err "it is not a backup"
sql "a backup that is written to" 0 altered "insert into owner values (9, 'eve')"
follow "following into that" 1 altered --until end
says err "has parted from the primary"
publish "publishing a restored backup" 1 outdated
says err "the stream is ahead of its durable log"

given "promotion" 0 promote bank.lua --jit tcc --db replica
says out 'promoted "replica" at position 5'
sql "writing after promotion" 0 replica "delete from account where id = 1"
given "promoting twice" 1 promote bank.lua --jit tcc --db replica
says err "is not a replica"
given "a backup of the promoted" 0 backup --db replica -o other
follow "another database's stream" 1 other --until end
says err "the log of another database"
publish "publishing to another database's stream" 1 replica
says err "the log of another database"

sql "dropping the log" 0 ahead "insert into owner values (2, 'bob'); checkpoint"
link=(--server "nats://$address" --stream late)
publish "a stream that starts late" 0 ahead
follow "a gap" 1 early --until end
says err 'the stream has a gap: "early" needs all of position 3'

link=(--server "nats://$address" --stream bank)
echo 'table "note" { text "body" }' | cat bank.lua - >next.lua
given "migrating a replica" 1 migrate next.lua --jit tcc --db early
says err "a replica's schema cannot change"
given "a migration" 0 migrate next.lua --jit tcc --db primary
given "a new backup" 0 backup --db primary -o renewed
given "a commit of the new schema" 0 sql next.lua --jit tcc --db primary -c "insert into note values ('x')"
publish "publishing past a migration" 0 primary
cp -r early across
follow "a schema change" 0 across --until end
given "the rows after it" 0 sql --jit tcc --db across --format csv -c "select body from note"
prints <<<$'body\nx'
given "following the new schema" 0 follow next.lua --jit tcc --db renewed "${link[@]}" --until end
given "its rows" 0 sql next.lua --jit tcc --db renewed --format csv -c "select body from note"
prints <<<$'body\nx'

link=(--server "nats://$address" --stream doubt)
given "a standby" 0 backup --db ahead -o standby
sql "two prepared transactions" 0 ahead \
    "begin; insert into account values (1, 1, 10); prepare transaction 'open';
     begin; insert into account values (2, 1, 100); prepare transaction 'done'; commit prepared 'done'"
publish "publishing them" 0 ahead
follow "following them" 0 standby --until end
sql "only the committed one shows" 1 standby "select total from wealth; commit prepared 'open'"
prints <<<$'total\n105.00'
given "promotion in doubt" 0 promote bank.lua --jit tcc --db standby
sql "finishing the other" 0 standby "commit prepared 'open'; select total from wealth"
prints <<<$'total\n115.00'

link=(--server "nats://$address" --stream large)
echo 'table "note" { text "body" }' >notes.lua
given "a primary of notes" 0 sql notes.lua --jit tcc --db notes -c "select 1"
given "its backup" 0 backup --db notes -o cramped
given "many notes" 0 sql notes.lua --jit tcc --db notes \
    -c "insert into note select 'n' from generate_series(1, 200000)"
publish "publishing them" 0 notes
given "too little memory" 1 follow notes.lua --jit tcc --db cramped "${link[@]}" --until end --memory-limit 8
says err "the database's limit is 8 MiB"
given "enough" 0 follow notes.lua --jit tcc --db cramped "${link[@]}" --until end --memory-limit 64
says out "lag 0"

link=(--server "nats://$address" --stream absent)
follow "a stream that never comes" 1 early --patience 0.05
says err 'stream "absent" does not exist'
mkdir alone && cp "$tenon" alone && printf '#!/bin/sh\necho no libnats >&2\n' >alone/tenon-nats-client
chmod +x alone/tenon-nats-client
tenon=alone/tenon publish "a client that does not start" 1 primary
says err "tenon-nats-client has ended: no libnats"
given "no server" 2 publish --db primary --stream bank
says err "publish needs --server"
kill "$broker"

# ---- Credentials and TLS ----

keeps_secrets() { holds "no secret" test "$(cat out err | grep -c s3cret)" = 0; }
certify() {
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj "/CN=$1" \
        -addext subjectAltName=IP:127.0.0.1 -keyout "$1.key" -out "$1.pem" 2>/dev/null
}
certify server && certify client || exit 1
start_broker guarded --user ann --pass s3cret --tlsverify --tlscert server.pem --tlskey server.key \
    --tlscacert client.pem
tls=(--tls-ca server.pem --tls-cert client.pem --tls-key client.key)
link=(--stream safe --patience 20)

publish "a password in the URL" 0 outdated --server "tls://ann:s3cret@$address" "${tls[@]}"
keeps_secrets
echo s3cret >password
NATS_USER=ann NATS_PASSWORD_FILE=password publish "a password in a file" 0 outdated \
    --server "$address" "${tls[@]}"
for encoding in UTF-8 UTF-16LE; do
    printf '\xef\xbb\xbfs3cret\r\n' | iconv -f UTF-8 -t $encoding >windows
    NATS_USER=ann NATS_PASSWORD_FILE=windows publish "a password saved on Windows" 0 outdated \
        --server "$address" "${tls[@]}"
done
printf 's3cret\xe9\n' >windows
NATS_USER=ann NATS_PASSWORD_FILE=windows publish "one in Latin-1" 1 outdated --server "$address"
says err "neither UTF-8 nor UTF-16" && keeps_secrets
NATS_USER=ann NATS_PASSWORD=s3cret-not publish "a wrong password" 1 outdated \
    --server "$address" "${tls[@]}"
says err "Authentication Violation" && keeps_secrets
publish "a wrong password in the URL" 1 outdated --server "nats://ann:s3cret-not@$address" "${tls[@]}"
says err "Authentication Violation" && keeps_secrets
publish "a server that is not trusted" 1 outdated --server "nats://ann:s3cret@$address" \
    --tls-ca client.pem
says err "SSL" && keeps_secrets
publish "a malformed URL" 1 outdated --server "nats://ann:s3cret@$address/x"
says err "the server is a URL" && keeps_secrets
publish "a scheme that would be plain TCP" 1 outdated --server "wss://ann:s3cret@$address"
says err "the server is a URL" && keeps_secrets
publish "a secret in place of its file" 1 outdated --server "$address" --creds s3cret
says err "cannot read the credentials file" && keeps_secrets
publish "a pipe in place of a file" 1 outdated --server "$address" --creds <(echo s3cret)
says err "it is not a plain file" && keeps_secrets
follow "a URL without its option" 2 early "nats://ann:s3cret@$address"
keeps_secrets

# NATS's keys are Ed25519's: a prefix, the key and a CRC-16, in base 32.
hex() { basenc --base16 -w0; }
base64url() { basenc --base64url -w0 | tr -d =; }
nkey() {
    local crc=0 at
    for ((at = 0; at < ${#1}; at += 2)); do
        ((crc ^= 16#${1:at:2} << 8))
        for _ in {1..8}; do ((crc = (crc << 1 ^ (crc >> 15) * 0x1021) & 0xffff)); done
    done
    printf '%s%02X%02X' "$1" $((crc & 255)) $((crc >> 8)) | basenc --base16 -d | base32 -w0 | tr -d =
}
key_bytes() { openssl pkey -in "$1.key" -outform der "${@:2}" | tail -c 32 | hex; }

# Usage: make_key NAME PREFIX   Writes NAME.key and NAME.id.
make_key() {
    openssl genpkey -algorithm ed25519 -out "$1.key" && nkey "$2$(key_bytes "$1" -pubout)" >"$1.id"
}

# Usage: jwt ISSUER SUBJECT TYPE [MEMBERS]
jwt() {
    printf '%s.%s' "$(echo '{"typ": "JWT", "alg": "ed25519-nkey"}' | base64url)" \
        "$(printf '{"iss": "%s", "sub": "%s", "nats": {"version": 2, "type": "%s"%s}}' \
            "$(<"$1.id")" "$(<"$2.id")" "$3" "${4:+, $4}" | base64url)" >claims
    echo "$(<claims).$(openssl pkeyutl -sign -rawin -inkey "$1.key" -in claims | base64url)"
}

# Usage: credentials KEY   Prints the user's JWT, with the seed of that key.
credentials() {
    printf -- '-----BEGIN %s-----\n%s\n------END %s------\n\n' \
        "NATS USER JWT" "$(jwt account user user "$unlimited")" "NATS USER JWT" \
        "USER NKEY SEED" "$(nkey "9500$(key_bytes "$1")")" "USER NKEY SEED"
}

unlimited='"subs": -1, "data": -1, "payload": -1'
make_key operator 70 && make_key system 00 && make_key account 00 || exit 1
make_key user A0 && make_key stranger A0 || exit 1
cat >operator.conf <<END
operator: $(jwt operator operator operator)
system_account: $(<system.id)
resolver: MEMORY
resolver_preload: {
    $(<system.id): $(jwt operator system account)
    $(<account.id): $(jwt operator account account "\"limits\": {$unlimited, \"conn\": -1, \"disk_storage\": -1}")
}
END
start_broker signed -c operator.conf
for key in user stranger; do credentials $key >$key.creds; done
publish "a JWT and its seed" 0 outdated --server "$address" --creds user.creds
says out "lag 0"
sed 's/$/ \r/' user.creds >windows.creds
publish "credentials saved on Windows" 0 outdated --server "$address" --creds windows.creds
publish "a JWT and another's seed" 1 outdated --server "$address" --creds stranger.creds
says err "Authentication Violation"
holds "neither in the error" test "$(grep -cFf <(grep '^[^-]' stranger.creds) err)" = 0

start_broker token --auth s3cret
link=(--stream safe --patience 0.001)
publish "a file that holds no credentials" 1 outdated --server "$address" --creds password
says err "the credentials file may lack" && keeps_secrets
link=(--stream safe --patience 20)
NATS_TOKEN=s3cret publish "TLS that the broker lacks" 1 outdated --server "TLS://$address"
says err "Secure Connection"
NATS_TOKEN=s3cret publish "a token" 0 outdated --server "$address"
keeps_secrets
"$tenon" publish --db outdated --server "nats://s3cret@$address" --stream safe --patience 0.001 >out 2>err &
publisher=$!
title="a broker that goes away for good"
holds "a start" eventually grep -q published out
kill -KILL "$broker"
wait $publisher 2>/dev/null
holds "a failure" test $? = 1
says err "io_error" && keeps_secrets
finish
