#!/usr/bin/env bash
# What Tenon 0.1.0 gave, where PostgreSQL has no say: its own literals, and the types in headers.
# shellcheck source=tests/cli/common.sh
source tests/cli/common.sh

cat >literals.sql <<'END'
-- timeline: times
select time '2024-01-31T23:59', time '20240131 10:30', time '20240131T10:30Z'; --> ('23:59:00', '10:30:00', '10:30:00')
select timestamptz '2024-01-31 11:59pm-05:00', timestamp '0044-03-15 1:00pmUTCbc'; --> ('2024-02-01 04:59:00+00', '0044-03-15 13:00:00 BC')

-- timeline: intervals
select date '2024-01-31' + interval '1 day, 1.5 days 1 hour 0:30'; --> ('2024-02-02 13:30:00')
select date '2024-01-31' + interval '@ 1e1 months 2.days ago', date '2024-01-31' + interval '1e1' day; --> ('2023-03-29 00:00:00', '2024-02-10 00:00:00')
select interval '1 day 1 fortnight'; --> error invalid_datetime_format
select interval '1 day 1 day 1 1'; --> error invalid_datetime_format
select interval '1e9 days 2e9 days'; --> error invalid_datetime_format
set postgresql_rules = on;
select interval '1 day 1 day'; --> error invalid_datetime_format
END
given "literals" 0 test bank.lua literals.sql --jit tcc

cat >types.lua <<'END'
procedure "spans" {
  params { timestamp "a", timestamp "b" },
  result [[select extract(day from :a - :b) as days, extract(year from age(:a, :b)) as years,
                  extract(hour from :a - :b) * 100000000 as product,
                  extract(epoch from :a - :b) as seconds, extract(epoch from interval '1 day') as whole]],
}
END
given "the fields of intervals" 0 compile types.lua -o .
says types.h "int64_t days; /* decimal(9, 0) */"
says types.h "int64_t years; /* decimal(9, 0) */"
says types.h "int64_t product; /* decimal(18, 0) */"
says types.h "tenon_decimal128 seconds; /* decimal(25, 6) */"
says types.h "int64_t whole; /* decimal(17, 6) */"
finish
