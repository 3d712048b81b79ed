#!/usr/bin/env bash
# `tenon serve`, with psql as its client.
# shellcheck disable=SC2317 # `holds` calls the functions
fixtures=$PWD/tests/server
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh
unset TENON_PASSWORD "${!PG@}"

# Usage: start ARGUMENT...   Sets `server` and `url`.
start() {
    : >log
    "$tenon" serve --jit tcc --port 0 "$@" >log 2>err &
    server=$!
    until url=$(sed -n 's/^serving //p' log) && [[ $url ]] || ! kill -0 "$server"; do sleep 0.02; done
}

# Usage: stop SIGNAL
stop() {
    kill "-$1" "$server"
    wait "$server" 2>/dev/null
}

ask() { psql -XAtqw "$url" -c "$1" >out 2>err; }
refused() { ! ask "select 1"; }

title="the first start"
start "$fixtures/schema.lua" --db shop.db
password=$(sed -n 's/.*shown only now, is //p' log)
holds "a URL that works" ask "call add_item(1, 'pen')"
holds "a verifier that only the owner reads" test "$(stat -c %a shop.db/owner.scram)" = 600
holds "no file with the password" test -z "$(grep -rlF "$password" shop.db)"
stop KILL

title="a later start"
start --db shop.db --name "a shop"
holds "no password shown" test "$(wc -l <log)" = 1
holds "no way in without it" refused
PGPASSWORD=$password holds "the same password" ask "select name from item"
prints <<<pen
printf '2,"ink, blue",1.5\n' >in.csv
PGPASSWORD=$password holds "psql's copy" ask "\\copy item from in.csv csv"
holds "a clean stop" stop TERM

title="the passwords in the fixture of format 2"
cp -r "$fixtures"/../fixtures/format-2-busy/primary bank.db
start --db bank.db
PGPASSWORD=tenon holds "the owner's" ask "select 1"
url=${url/tenon@/teller@}
PGPASSWORD=tenon holds "no other for a role" refused
PGPASSWORD=teller holds "the role's" ask "select current_user, bank.total()"
prints <<<"teller|75"
stop TERM

title="slow statements and metrics"
TENON_PASSWORD=secret start --db shop.db --metrics-port 0 --log-slow 100
cp -l err server.err && rm err
PGPASSWORD=secret holds "a quick statement" ask "set application_name = quick"
PGPASSWORD=secret holds "a slow one" ask $'select pg_sleep(0.1),\n7'
holds "one line for it" grep -qE '^tenon: slow statement: [0-9]+ ms, .* role tenon: select pg_sleep.0.1., 7$' server.err
holds "none for the other" test "$(grep -c quick server.err)" = 0
PGPASSWORD=secret ask "insert into item values (1, 'twice')"
# Usage: fetch PATH
fetch() {
    exec 3<>"/dev/tcp/127.0.0.1/$(sed -n 's/^metrics are .* port //p' log)"
    printf 'GET %s HTTP/1.1\r\nHost: localhost\r\n\r\n' "$1" >&3
    cat <&3 >out
    exec 3<&-
}
fetch /metrics
says out "200 OK"
says out "tenon_statement_errors_total 1"
says out 'tenon_aborts_total{cause="unique_violation",table="item",constraint="item_pkey"} 1'
fetch /metric
says out "404 Not Found"
PGPASSWORD=secret ask "do 'begin raise internal_error; end'"
holds "a line for an internal error" grep -qE '^tenon: .* .XX000.: .* role tenon: do ' server.err
holds "a clean stop" stop TERM

title="a password that is given"
verifier=$(<shop.db/owner.scram)
TENON_PASSWORD=secret start --db shop.db --durability off
holds "no write for the same one, as the disk may be full" test "$(<shop.db/owner.scram)" = "$verifier"
PGPASSWORD=$password holds "the former one refused" refused
PGPASSWORD=secret holds "a write" ask "delete from item where id = 1"
holds "a clean stop" stop INT
given "what a clean stop has synced" 0 sql "$fixtures/schema.lua" --db shop.db --format csv -c "select name from item"
prints <<<$'name\n"ink, blue"'

# Usage: certify NAME KIND   Writes NAME.crt and NAME.key.
certify() {
    openssl req -x509 -newkey "$2" -nodes -subj /CN=tenon -addext subjectAltName=IP:127.0.0.1 \
        -out "$1.crt" -keyout "$1.key" 2>err
}
shakes_hands() { openssl s_client -starttls postgres -connect "$address" "$@" </dev/null >out 2>err; }
fails_to_shake_hands() { ! shakes_hands "$@"; }

title="TLS"
export TENON_PASSWORD=secret PGPASSWORD=secret
certify rsa rsa:2048
certify edwards ed25519
start --db shop.db --tls-cert rsa.crt --tls-key rsa.key
address=${url#*@} address=${address%/*}
holds "a URL that works" ask "select 1"
url="${url%\?*}?sslmode=verify-full&sslrootcert=rsa.crt&channel_binding=require" \
    holds "a verified and bound login" ask "select 1"
PGCHANNELBINDING=disable holds "a login that is not bound" ask "select 1"
PGPASSWORD=wrong holds "a wrong password refused" refused
url="${url%\?*}?sslmode=disable" holds "plaintext refused" refused
says err "only connections that use TLS"
holds "version 1.2" shakes_hands -tls1_2
holds "no version 1.1" fails_to_shake_hands -tls1_1 -cipher DEFAULT@SECLEVEL=0
holds "many records in" ask "select length('$(printf '%0100000d' 0)')"
prints <<<100000
holds "many records out" ask "select repeat('x', 9999) from generate_series(1, 2000)"
holds "all of them" test "$(wc -c <out)" = 20000000
url="$url&options=-c%20idle_in_transaction_session_timeout%3D50"
psql -XAtqw "$url" -c begin -c '\! sleep 0.7' -c "select 1" >out 2>err
says err "FATAL"
holds "a clean stop" stop TERM

title="TLS beside plaintext"
start --tls-cert edwards.crt --tls-key edwards.key --allow-plaintext
holds "a certificate that allows no binding" ask "select 1"
url="${url%\?*}?sslmode=disable" holds "plaintext" ask "select 1"
holds "a clean stop" stop TERM

openssl pkey -in rsa.key -aes128 -passout pass:secret -out locked.key
given "a certificate alone" 2 serve --tls-cert rsa.crt
says err "needs --tls-key"
given "a missing key" 1 serve --tls-cert rsa.crt --tls-key missing.key
says err '"missing.key": No such file'
given "another's key" 1 serve --tls-cert rsa.crt --tls-key edwards.key
says err "not the certificate's key"
given "a key with a passphrase" 1 serve --tls-cert rsa.crt --tls-key locked.key
says err "without a passphrase"
given "a key for a certificate" 1 serve --tls-cert rsa.key --tls-key rsa.key
says err "not a certificate"

given "a host that is not loopback" 1 serve bank.lua --host 192.0.2.1
says err "--allow-plaintext"
given "a bad port" 2 serve bank.lua --port 65536
finish
