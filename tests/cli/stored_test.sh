#!/usr/bin/env bash
# The commands for a database in a directory: load, dump, verify, backup and migrate.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

query() { given "$1" 0 sql "$2" --db "$3" --format csv --no-formula-guard -c "$4"; }

# ---- Dump, then load ----

cat >all.lua <<'END'
table "every" {
  bigint "id" :identity() :primary_key(), boolean "b", smallint "s", integer "i", real "r",
  double "d", decimal(10, 3) "n", decimal(38, 10) "wide", text "t", varchar(5) "v", char(3) "c",
  blob "bytes", date "day", timestamp "at", timestamptz "utc", time "clock", uuid "u",
}
table "keyless" { text "only" }
table "blank" { text "a", text " b" }
table "a/b" { integer "x,\"y\"\n" }
table "a%2Fb" { integer "x;y" }
table ".." { integer "\u{feff}x" }
table "Keyless" { text "only" }
table "empty" { integer "id" :identity() }
view "counts" "select b, count(*) as n from every group by b"
END
cat >fill.sql <<'END'
insert into every (b, s, i, r, d, n, wide, t, v, c, bytes, day, at, utc, clock, u) values
  (true, -32768, 2147483647, 0.1, 0.30000000000000004, 1.250, -9999999999999999999999999999.9999999999,
   '=1+1', ' a ', 'a', '\x00ff0a', '4714-11-24 BC', '0001-01-01 00:00:00.000001 BC',
   '2024-01-31 23:59:00+02', '24:00:00', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'),
  (false, 0, 0, 'NaN', '-0', -1.000, 0, '', '', '', '', '5874897-12-31', '294246-12-31 23:59:59',
   '0044-03-15 12:00:00 BC', '00:00:00.5', null),
  (null, null, null, '-Infinity', 5e-324, null, null, e'a\r\nb\n"c",\r', 'NULL', '\.', null,
   '0001-01-01', null, null, null, null),
  (null, null, null, 1.234, 123.456, 123.456, null, e'\ufeffé\x1a', null, null, null, null, null,
   null, null, null);
insert into every default values;
insert into every default values;
delete from every where id = 6;
insert into keyless values ('x'), (null), (''), (' '), ('x'), ('only'), ('a;b'), (null);
insert into blank values (' ', ' '), (null, null), ('', ''), (' a', ' b');
insert into "a/b" values (1);
insert into "a%2Fb" values (2), (null);
insert into ".." values (3);
insert into "Keyless" values ('capital');
END
everything='select *, t is null, v is null, c is null from every order by id; select * from keyless;
  select * from blank; select * from "a/b"; select * from "a%2Fb"; select * from "..";
  select * from "Keyless"; select * from counts order by b'

given "filling" 0 sql all.lua --db first --durability off -f fill.sql
query "reading" all.lua first "$everything"
mv out expected
given "dumping" 0 dump all.lua --db first -o deep/dump
says out "dumped 22 rows of 8 tables"
LC_ALL=C ls -A deep/dump >out
printf '%s\n' %2E..csv Keyless.csv a%252Fb.csv a%2Fb.csv blank.csv empty.csv every.csv \
    identities.txt keyless.csv >names
prints <names
given "loading a dump" 0 load all.lua --db second deep/dump --durability async
holds "no notice" test ! -s err
query "a loaded dump" all.lua second "$everything"
prints <expected
given "dumping again" 0 dump all.lua --db second -o again
holds "the same files" diff -r deep/dump again
query "a deleted row's identity" all.lua second "insert into every default values returning id"
prints <<<$'id\n7'

given "loading twice" 1 load all.lua --db second deep/dump
says err "nothing was loaded"
query "after a failed load" all.lua second "select count(*) from keyless"
prints <<<$'count\n8'
for encoding in UTF-8 UTF-16LE; do
    printf '\xef\xbb\xbf \r\n700 every/id \r\n' | iconv -f UTF-8 -t $encoding >again/identities.txt
    given "identities from an editor" 0 sql all.lua --jit tcc --format csv --load again \
        -c "insert into every default values returning id"
    prints <<<$'id\n701'
done
mv again/identities.txt again/IDENTITIES.TXT
given "identities in capitals" 0 sql all.lua --jit tcc --format csv --load again \
    -c "insert into every default values returning id"
prints <<<$'id\n701'
echo "seven every/id" >again/identities.txt
given "a spoilt list of identities" 1 load all.lua --db third again
says err "identities.txt:1:1: error"
given "nowhere to dump" 1 dump all.lua --db first -o all.lua/dump
says err "cannot write"

# ---- Usage, and mistyped paths ----

for command in "verify all.lua" "dump all.lua -o d" "backup -o d" "migrate all.lua"; do
    read -ra words <<<"$command"
    given "$command without --db" 2 "${words[@]}"
    given "$command on a mistyped path" 1 "${words[@]}" --db missing
    says err undefined_file
    holds "nothing made" test ! -e missing -a ! -e d
done
given "nothing to load" 2 load all.lua --db first
given "a mode without a directory" 2 sql all.lua --durability off -c "select 1"
given "an unknown mode" 2 sql all.lua --db first --durability never -c "select 1"

# ---- Without FILES ----

given "an empty database" 0 sql --format csv -c "create table t (a int); select count(*) from t"
says out count
given "a new directory" 0 sql --db bare -c "create table t (a int primary key); insert into t values (1)"
printf 'a\n2\n' >t.csv
given "loading into the stored schema" 0 load --db bare t.csv
given "verifying it" 0 verify --db bare
given "dumping it" 0 dump --db bare -o bare.rows
holds "both rows" test "$(cat bare.rows/t.csv)" = $'a\n1\n2'
given "explaining by it" 0 explain --db bare -c "delete from t where a = 1"
says out delete
given "a mistyped path" 1 verify --db missing
says err undefined_file
given "nothing to explain by" 2 explain -c "select 1"

# ---- Backups ----

mkfifo statements answers
"$tenon" sql bank.lua --db live --format json <statements >answers &
owner=$!
exec 3>statements 4<answers
tell() { echo "$1" >&3 && read -r _ <&4; }
tell "insert into owner values (1, 'kept');"
tell "checkpoint;"
tell "insert into owner values (2, 'kept');"
tell "begin;"
tell "insert into owner values (3, 'open');"
given "a second owner" 1 verify bank.lua --db live
says err object_in_use
given "a backup beside the owner" 0 backup bank.lua --db live -o copies/monday
says out "verify: ok"
exec 3>&- 4<&-
wait $owner
query "the backup" bank.lua copies/monday "select id from owner order by id"
prints <<<$'id\n1\n2'
given "a backup over another" 1 backup --db live -o copies/monday
says err "is not empty"

given "more commits" 0 sql bank.lua --db live -c \
    "insert into owner values (4, 'spoilt'); insert into owner values (5, 'later')"
segment=$(grep -l spoilt live/log*)
printf X | dd of="$segment" bs=1 conv=notrunc status=none \
    seek="$(grep -abo spoilt "$segment" | cut -d: -f1)"
given "damage" 1 verify bank.lua --db live
says err "is damaged at offset"
says err "tenon backup --salvage"
given "a backup of damage" 1 backup --db live -o copies/bad
given "salvage" 0 backup --db live -o saved --salvage
says out "is damaged at offset"
query "the salvaged commits" bank.lua saved "select id from owner order by id"
prints <<<$'id\n1\n2'

# ---- Migrations; tests/jit/migrate_test.c has their rules ----

echo 'table "person" { renamed_from = "owner", bigint "id" :primary_key(), text "name" }' >next.lua
given "another schema" 1 verify next.lua --db saved
says err 'declared only: table "person"'
says err "tenon migrate"
cp -r saved before
given "a dry run" 0 migrate next.lua --db saved --dry-run
prints <<'END'
drop table "account"  -- can lose data
rename table "owner" to "person"
widen column "person"."id" from integer to bigint
widen column "person"."name" from varchar(8) to text
drop view "wealth"
dry run: the rows fit, and nothing was changed
END
given "a loss" 1 migrate next.lua --db saved
says err --allow-data-loss
holds "the same files" diff -r before saved
given "a migration" 0 migrate next.lua --db saved --allow-data-loss
says out 'migrated "saved"'
query "migrated rows" next.lua saved "select * from person order by id"
prints <<<$'id,name\n1,kept\n2,kept'
given "the same again" 0 migrate next.lua --db saved
prints <<<'nothing to do: "saved" has this schema'
echo 'procedure "answer" { result "select 42 as n" }' >>next.lua
given "only a procedure" 0 migrate next.lua --db saved
says out 'add procedure "answer"'
given "calling the stored one" 0 sql --db saved --format csv -c "call answer()"
prints <<<$'n\n42'

scaled() {
    echo "__attribute__((const)) int scaled(int n) { return n * $1; }" >scaled.c
    echo "functions 'scaled.c' table 't' { integer 'a', $2 }
          view 'v' 'select scaled(a) as s from t'" >scaled.lua
}
scaled 2 ""
given "a view that calls C" 0 sql scaled.lua --allow-c --db scaled -c "insert into t values (5)"
scaled 2 "integer 'b' :fill 'scaled(a)'"
given "a migration with the same C" 0 migrate scaled.lua --allow-c --db scaled
scaled 3 "integer 'b', integer 'c' :fill 'a + b'"
given "a migration to other C" 0 migrate scaled.lua --allow-c --db scaled
says out "change functions in C"
given "its results" 0 sql --allow-c --db scaled --format csv -c "select * from t, v"
prints <<<$'a,b,c,s\n5,10,15,15'

finish
