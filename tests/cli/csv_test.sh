#!/usr/bin/env bash
# CSV as people save it: each file gives the rows of a clean one, or an error that says what to do.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >sale.lua <<'END'
table "sale" { integer "id" :primary_key(), text "item", decimal(12, 3) "unit_price", date "day",
               timestamp "at", boolean "paid" }
table "note" { text "a", text "b" }
END
show=(sql sale.lua --jit tcc --format csv --load sale.csv -c "select * from sale order by id")

printf 'id,item,unit_price,day\n1,"café; ""à""\nla",1234.5,2025-04-23\n2,€,-2,\n' >clean
cp clean sale.csv
given "a clean file" 0 "${show[@]}"
says out 'la",1234.500,2025-04-23,,'
cp out rows

same() {
    cat >sale.csv
    given "$1" 0 "${show[@]}" "${@:2}"
    prints <rows
}
for encoding in UTF-16 UTF-16LE UTF-16BE UTF-32 WINDOWS-1252; do
    same "$encoding" < <(iconv -f UTF-8 -t "$encoding" clean)
done
says err "read as Windows-1252"
same "a named encoding" --encoding ISO-8859-15 < <(iconv -f UTF-8 -t ISO-8859-15 clean)
same "a European spreadsheet" < <(printf '%b' '\xef\xbb\xbfSales "2025";;;;\r\n;;;;\r\n' \
    ' Day ;ID;Unit Price;item;\r\n23.04.2025;1;1.234,50;"café; ""à""\nla";\r\n;;;;\r\n;2;-2;€;\r\n')
says err "on line 3"
same "tabs and returns" < <(printf 'id\titem\tUnitPrice\tday\r1\t"café; ""à""\nla"\t1,234.5\tApr 23, 2025\r2\t€\t(2)\t\r')
same "spaces after commas" < <(printf 'id, item, unit_price, day\n1, "café; ""à""\nla", 1234.5, 4/23/2025\n2, €, -2,\n')

# A column, its field, an option, and the value or a part of the error.
while IFS='|' read -r column field option expected; do
    printf 'id;%s\n1;%s\n' "$column" "$field" >sale.csv
    status=0
    [[ $expected == !* ]] && status=1
    given "$field $option" $status sql sale.lua --jit tcc --format csv --load sale.csv ${option:+"$option"} \
        -c "select $column from sale" </dev/null
    if ((status)); then says err "${expected#!}"; else prints <<<"$column"$'\n'"$expected"; fi
done <<'END'
unit_price|1,234||!--decimal-mark
unit_price|1.234||!--decimal-mark
unit_price|1,234|--decimal-mark=comma|1.234
unit_price|1,234|--decimal-mark=point|1234.000
unit_price|1.5|--decimal-mark=comma|!not a number with a decimal comma
unit_price|0,125||0.125
unit_price|1 234 567,5||1234567.500
unit_price|1,2,3||!not a number
unit_price|NULL||!--null 'NULL'
unit_price|NULL|--null=NULL|
day|03/04/2025||!--date-order
day|03/04/2025|--date-order=dmy|2025-04-03
day|03/04/2025|--date-order=mdy|2025-03-04
day|04/23/2025|--date-order=dmy|!with its day first
day|4.4.2025||2025-04-04
day|23-Apr-25||!no year of four digits
day|23-Apr-25|--date-order=dmy|2025-04-23
day|Wednesday, April 23rd, 2025||2025-04-23
day|2025-04-23 00:00:00||2025-04-23
day|2025-04-23 10:00||!time of day
day|31/02/2025||!out of range
at|4/23/2025 1:05 PM||2025-04-23 13:05:00
at|2025-04-23T13:05:00Z||2025-04-23 13:05:00
at|2025-04-23T13:05:00+02:00||!time zone
at|2025-04-23 13:05:00 EST||!time zone
at|infinity||infinity
day|Infinity||infinity
day|250423||!no year of four digits
day|today||!invalid input
unit_price|$12.50||12.500
unit_price|-$1,234.50||-1234.500
unit_price|$ (12.50)||-12.500
unit_price|($12.50)||-12.500
unit_price|-1 234,50 €||-1234.500
unit_price|£-3||-3.000
unit_price|$1,234||!--decimal-mark
unit_price|$5€||!invalid input
unit_price|$||!invalid input
day|04/23/25||2025-04-23
day|23/04/25||!no year of four digits
paid| Yes ||t
paid|FALSCH||f
END

# A file, an option, a column, and its values or a part of the error.
echo 'table "t" { integer "id", text "c", bigint "n", decimal(12, 3) "p", date "d", timestamp "at" }' >t.lua
while IFS='|' read -r text option column expected; do
    printf '%b' "$text" >t.csv
    status=0
    [[ $expected == !* ]] && status=1
    given "$text $option" $status sql t.lua --jit tcc --format csv --load t.csv ${option:+"$option"} \
        -c "select string_agg(coalesce($column::text, '~'), ' ' order by id) as v from t" </dev/null
    if ((status)); then says err "${expected#!}"; else prints <<<"v"$'\n'"$expected"; fi
done <<'END'
id,c\n1,"NA"\n2,NA\n3,"x"\n|--null=NA|c|NA ~ x
id, c\n1, "NA"\n2, NA\n|--null=NA|c|NA ~
"id","n"\n"1","NA"\n|--null=NA|n|~
id,c\n1,""\n|--null=|c|~
,id,c\n0,1,a\n1,2,b\n||c|a b
"","id","c"\n"1",1,"a"\n"2",2,NA\n|--null=NA|c|a ~
,,id,c\nx,0,1,a\n||c|a
id,,c\n1,x,a\n||c|!--skip-column ''
id,,c\n1,x,a\n|--skip-column=|c|a
id,Ann's notes,c\n1,x,a\n||c|!--skip-column 'Ann'\''s notes'
id,Remarks,c\n1,x,a\n|--skip-column=remarks|c|a
id,c,Remarks\n1,a\n|--skip-column=Remarks|c|!the row has 2 fields
id,c,n\n1,a,oops\n|--skip-column=n|n|~
id,d\n1,04/03/2025\n2,23/04/2025\n||d|2025-03-04 2025-04-23
id,d\n1,04/23/2025\n2, 04/03/2025 \n3,2025-01-02\n||d|2025-04-23 2025-04-03 2025-01-02
id,d\n1,04/03/25\n2,04/23/25\n||d|2025-04-03 2025-04-23
id,at\n1,4/3/2025 1:05 PM\n2,4/23/2025 0:00\n||at|2025-04-03 13:05:00 2025-04-23 00:00:00
id,d\n1,04/03/2025\n2,23/04/2025\n3,04/23/2025\n||d|!--date-order
id,d\n1,04/03/2025\n2,31/12/9999\n|--null=31/12/9999|d|!--date-order
id,d,at\n1,04/03/2025,23/04/2025\n||d|!--date-order
id,p\n1,"1,234"\n2,"100,000.00"\n||p|1234.000 100000.000
id,p\n1,"1,234"\n2,"0,5"\n||p|1.234 0.500
id;p\n1;1.234\n2;12,50\n||p|1234.000 12.500
id;p\n1;1.234\n2;12.50\n||p|1.234 12.500
id\tp\n1\t1.234\n2\t12,50\n||p|1234.000 12.500
id;n\n1;1.234\n2;1.234.567\n||n|1234 1234567
id;p\n1;1,234\n2;12,50\n3;12.50\n||p|!--decimal-mark
id,p\n1,$1.234\n||p|!--decimal-mark
id,p\n1,$1\n2,€1\n||p|!another currency
id,n\n1,1E+03\n2,-1.5e3\n3,1200E-2\n4,0e0\n5,9E+18\n6,1.23456789012E+11\n||n|1000 -1500 12 0 9000000000000000000 123456789012
id,n\n1,1.2345E+03\n||n|!not a whole number
id,n\n1,1E-1\n||n|!not a whole number
id,n\n1,1E+19\n||n|!out of range
id,n\n1,1.23457E+11\n||n|!lost its last digits
id,c,n\n1,a,2,\n2,b,,\n||n|2 ~
id,n\n1,2\n2,3,\n||n|2 3
id,n,c,d\n1,2,a,\n2,3,b,,\n||c|!end every row alike
id, c\n1,"a"\n2,\n3, b\n||length(c)|1 ~ 1
id,c\n1,5" disk\n2,a "b" c\n||length(c)|7 7
END

printf ',id\n0,1\n' >t.csv
given "row labels" 0 sql t.lua --jit tcc --load t.csv -c "table t"
says err "without its first column"
printf 'a;id;b\nx;1;y\n' >t.csv
given "two columns to skip" 0 sql t.lua --jit tcc --load t.csv --skip-column a --skip-column b -c "table t"
printf '"id","c"\n"1","NA"\n' >t.csv
given "a word for null that is always in quotes" 0 sql t.lua --jit tcc --load t.csv --null NA -c "table t"
says err "where it is read as text"
# Large enough for a thread of its own; a survey for each value would never end.
{ echo id,d && seq 100000 | sed 's|$|,04/03/2025|' && echo 0,13/03/2025; } >t.csv
given "a column that its last row settles" 0 sql t.lua --jit tcc --format csv --load t.csv \
    -c "select count(*) from t where d = '2025-03-04'"
prints <<<$'count\n100000'

printf '"id","item"\n"1",""\n' >sale.csv
given "a file that quotes everything" 0 "${show[@]}"
says err "give --null ''"
printf 'id;unit_price\n1;9.90\n2;1.234\n' >sale.csv
given "semicolons with decimal points" 0 "${show[@]}"
says out "2,,1.234,"
printf 'id,unit_price\n1,1.250\n2,"2,5"\n' >sale.csv
given "a point and a comma in one file" 1 "${show[@]}"
says err "sale.csv:3:3: error"
printf 'id,item\n1,Привет\n' | iconv -f UTF-8 -t WINDOWS-1251 >sale.csv
given "another code page" 1 "${show[@]}"
says err "sale.csv:2:3: error"
says err "--encoding"
printf '1,x\nid,item\n2,y\n' >sale.csv
given "a row above the header" 1 "${show[@]}"
says err "looks like a row"

count=(sql sale.lua --jit tcc --format csv --load note.csv -c "select count(*) from note")
printf 'a,b\n,\n' >note.csv
given "a dump's row of nulls" 0 "${count[@]}"
prints <<<$'count\n1'
printf 'a,b\r\n,\r\n' >note.csv
given "a spreadsheet's empty row" 1 "${count[@]}"
says err "--blank-rows"
given "which an option settles" 0 "${count[@]}" --blank-rows skip
prints <<<$'count\n0'

cat >odd.lua <<'END'
table "odd" { text "a;b", text " c", decimal(9, 3) "n", double "x", date "d", timestamptz "at", time "t", uuid "u" }
table "Odd" { text "id" }
END
given "values that look ambiguous" 0 sql odd.lua --jit tcc --db first -c "
insert into odd values ('=1', ' NULL', 1.234, 100.125, '0003-04-05 BC', '12345-03-04 01:00+02', '24:00', gen_random_uuid()),
  (null, null, null, null, null, null, null, null), ('', ' ', -1.5, 'NaN', '2025-03-04', null, null, null);
insert into \"Odd\" values (null), (''), (' '), ('id'), (E'Ã©\r\n')"
given "are dumped" 0 dump odd.lua --jit tcc --db first -o once
given "and loaded without a word" 0 load odd.lua --jit tcc --db second once
holds "no notice" test ! -s err
given "just as they were" 0 dump odd.lua --jit tcc --db second -o twice
holds "the same files" diff -r once twice
says twice/odd.csv "=1, NULL,1.234,100.125,0003-04-05 BC,12345-03-03 23:00:00+00,24:00:00,"

formulas=(sql sale.lua --jit tcc --format csv -c "select '=1+1' as \"@a\", '-x,y' as b, -1 as c")
given "formulas are guarded" 0 "${formulas[@]}"
prints <<<$'\'@a,b,c\n\'=1+1,"\'-x,y",-1'
given "unless that is turned off" 0 "${formulas[@]}" --no-formula-guard
prints <<<$'@a,b,c\n=1+1,"-x,y",-1'
printf 'id\tbalance\n1\t1.234\n' >account.csv
given "thousands between tabs" 1 sql bank.lua --load account.csv -c "table account"
says err '"1.234" is ambiguous'
printf 'id\tbalance\n1\t9.90\n2\t1.234\n' >account.csv
given "a decimal point between tabs" 0 sql bank.lua --load account.csv --format csv -c "table account"
says out 2,,1.23

finish
