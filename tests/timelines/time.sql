insert into customer values (1, 'America/New_York', '1 day', '3 days 04:59'), (2, 'Asia/Kolkata', 'P1M', null);
insert into payment (id, customer_id, paid_at, booked, clock, delay) values
    (1, 1, '2024-03-10 04:30:00.12345', '2024-11-03 00:30', '10:00:00.5', '1 day -02:00'),
    (2, 1, '2024-03-10 05:30', '2024-11-03 01:30', null, '-3 mons'),
    (3, 2, '2024-03-09 20:00', '2024-11-03 02:30', null, '1 mon 00:00:01');

-- timeline: intervals are values, and equal ones share a key
select term, notice from customer order by term desc; --> ('1 mon', null), ('1 day', '3 days 04:00:00')
insert into customer values (3, 'UTC', '24 hours', null); --> error 23505
select id from customer where term = '720:00';            --> (2)
select interval '1.5 years 2 days ago', interval '1:30' minute to second, interval '1 mon' * 0.55, justify_interval('1 mon -1 hour'), make_interval(days => 3, secs => 1.5), age('2024-03-01'::timestamp, '2023-01-31 12:00'); --> ('-1 years -6 mons -2 days', '00:01:30', '16 days 12:00:00', '29 days 23:00:00', '3 days 00:00:01.5', '1 year 1 mon 12:00:00')
select booked - paid_at, extract(epoch from booked - paid_at) from payment where booked - paid_at > '238 days' group by booked - paid_at; --> ('238 days 06:30:00', 20586600)
select ('1 fortnight' || id)::interval from customer;     --> error 22007
select term * 1e10 from customer;                         --> error 22008

-- timeline: columns round their seconds
update payment set paid_at = paid_at + '0.0005 s' where id = 1 returning paid_at::text, clock; --> ('2024-03-10 04:30:00.124+00', '10:00:01')

-- timeline: a statement and a procedure follow the setting
call due('2024-03-09 17:00+00', '1 day');                 --> ('2024-03-10 17:00:00+00', '2 days', '2024-03-09')
select timestamptz '2024-07-01 12:00'::text;              --> ('2024-07-01 12:00:00+00')
set time zone 'america/new_york';
show timezone;                                            --> ('America/New_York')
select current_setting('TIMEZONE');                       --> ('America/New_York')
call due('2024-03-09 17:00+00', '1 day');                 --> ('2024-03-10 12:00:00-04', '2 days', '2024-03-09')
select timestamptz '2024-07-01 12:00'::text;              --> ('2024-07-01 12:00:00-04')
select timestamptz '2024-03-10 02:30'::text;              --> ('2024-03-10 03:30:00-04')
select timestamptz '2024-11-03 01:30'::text;              --> ('2024-11-03 01:30:00-05')
select timestamptz '2024-11-03 01:30 Europe/Paris'::text; --> ('2024-11-02 20:30:00-04')
select array[paid_at], to_json(paid_at), format('%s', paid_at), to_char(paid_at, 'Dy FMDDth HH12:MI am TZ'), extract(timezone_hour from paid_at), date_trunc('day', paid_at, 'Asia/Tokyo')::text from payment where id = 2; --> ('{"2024-03-10 00:30:00-05"}', '"2024-03-10T00:30:00-05:00"', '2024-03-10 00:30:00-05', 'Sun 10th 12:30 am EST', -5, '2024-03-09 10:00:00-05')
select s::text from generate_series(date '2024-03-10', '2024-03-11', '1 day') s; --> ('2024-03-10 00:00:00-05'), ('2024-03-11 00:00:00-04')
insert into audit (id) values (1) returning noted, 'today'::date = current_date; --> ('2024-07-01 08:00:00', true)
call overdue('2024-03-10 12:00', 'hour');                 --> ('2024-03-10', 1, 15, 2024, 32400), ('2024-03-11', 3, 23, 2024, 81000)
set time zone -3.5;
select current_date = localtimestamp::date, to_timestamp('2024 061', 'YYYY DDD')::text; --> (true, '2024-03-01 00:00:00-03:30')
set time zone 'Mars/Olympus';                             --> error 22023
set time zone '../zoneinfo/UTC';                          --> error 22023
reset timezone;
show time zone;                                           --> ('UTC')

-- timeline: views and checks stay in UTC
set timezone = 'Pacific/Auckland';
insert into payment (id, customer_id, paid_at, delay) values (4, 2, '2024-03-10 13:00', '2 days'), (5, 2, '2024-03-10 12:00', null);
insert into payment (id, paid_at) values (6, '2024-03-10 02:00'); --> error 23514
select text, json, list from shown where id = 4;          --> ('2024-03-10 00:00:00+00', '"2024-03-10T00:00:00+00:00"', '{"2024-03-10 00:00:00+00"}')
select * from daily order by 1, 2;                        --> ('2024-03-09', '2024-03-10', 1, '1 day -02:00:00', '1 day -02:00:00'), ('2024-03-10', '2024-03-09', 2, '1 mon 00:00:01', '1 mon 00:00:01'), ('2024-03-10', '2024-03-10', 2, '-3 mons +2 days', '-1 mons -14 days')
update customer set zone = 'Nowhere' where id = 1;        --> error 22023

-- timeline: a local time is compared with an instant in a repeated hour
set time zone 'America/New_York';
select id from payment where booked > timestamptz '2024-11-03 01:45-04' order by 1; --> (2), (3)
select id from payment where booked = timestamptz '2024-11-03 01:30-04';            --> no rows
select id from payment where timestamptz '2024-11-03 01:30-05' >= booked order by 1; --> (1), (2)

-- timeline: the infinities lie beyond every date
update payment set valid_until = case id when 1 then date '2030-01-01' else '-infinity' end where id < 3;
select id from payment where valid_until > timestamp '2024-01-01' and extract(year from valid_until) > 2029 order by valid_until desc; --> (3), (1)
select valid_until + 1, valid_until + interval '1 day', isfinite(valid_until), extract(month from valid_until), date_part('year', valid_until), to_char(valid_until, 'YYYY'), valid_until::timestamp::time from payment where id = 2; --> ('-infinity', '-infinity', false, null, '-Infinity', null, null)
select valid_until - current_date from payment;           --> error 22008
select extract(year from valid_until) from payment;       --> error 0A000

-- timeline: a rollback restores the zone under PostgreSQL's rules
set postgresql_rules = on;
begin;
set time zone 'Asia/Tokyo';
rollback;
select timestamptz '2024-01-01 00:00+00'::text, extract(year from date 'infinity'); --> ('2024-01-01 00:00:00+00', 'Infinity')

-- timeline: a serializable read is checked in the zone that it ran in
a: begin isolation level serializable;
a: set time zone 'Asia/Tokyo';
a: select count(*) from payment where paid_at::date = '2025-01-02'; --> (0)
a: reset timezone;
a: insert into audit (id) values (1);
b: insert into payment (id, paid_at) values (7, '2025-01-01 20:00');
a: commit;                                                --> error 40001

-- timeline: DateStyle gives the order of a date's fields
select date '01/02/03', '1 Feb 2003'::date;              --> ('2003-01-02', '2003-02-01')
set datestyle = 'ISO, DMY';
select date '01/02/03', '1 Feb 2003'::date;              --> ('2003-02-01', '2003-02-01')
select ('{13/01/2020}'::date[])[1];                      --> ('2020-01-13')
set datestyle = iso;
show datestyle;                                          --> ('ISO, DMY')
begin;
set local datestyle = ymd;
select date '01/02/03', '1 Feb 2003'::date;              --> ('2001-02-03', '2003-02-01')
commit;
show datestyle;                                          --> ('ISO, DMY')
reset datestyle;
select date '13/01/2020';                                --> error 22008
set datestyle = german;                                  --> error 22023

-- timeline: a timetz without an offset takes that of the session's zone
create table shift (starts timetz(0) primary key);
set timezone = 'Asia/Kolkata';
insert into shift values ('08:00:00.6'), ('08:00+00'), (time '09:00');
select starts::text s from shift order by starts;         --> ('08:00:01+05:30'), ('09:00:00+05:30'), ('08:00:00+00')
select (timetz '08:00+00' at time zone 'Asia/Tokyo')::text, extract(timezone from current_time);  --> ('17:00:00+09', 19800)
select count(*) from shift where starts = time '09:00';  --> (1)

-- timeline: every interval and timetz can be read from its own text, as the log needs
select (interval '-9223372036854775807 us' - interval '1 us')::text::interval::text;  --> ('-2562047788:00:54.775808')
select timetz '10:00+00' at time zone 'UTC+160';        --> error invalid_time_zone_displacement_value
set timezone = 'UTC+20';
select time '10:00'::timetz;                            --> error invalid_time_zone_displacement_value
