insert into rate (value) values (0.050), (1), ('NaN'), ('-inf'), ('Infinity'), (-12345678901234567890123456789012345678901.5);
insert into loan values (1, 0.05, 1, 100, 1), (2, 1.000, 0.05, 0.125, 2), (3, null, null, 2.5, 6);

-- timeline: a numeric keeps its own scale, and sorts NaN last
select value from rate order by 1; --> ('-Infinity'), ('-12345678901234567890123456789012345678901.5'), ('0.050'), ('1'), ('Infinity'), ('NaN')
select value from rate where value > 0.05 and value < 'inf'; --> ('1')
insert into rate (value) values (1.00);                 --> error unique_violation
select amount * rate, amount / 3, -amount, amount % 0.1, round(amount, id) from loan where id = 2; --> ('0.125000', '0.04166666666666666667', '-0.125', '0.025', '0.13')
select value + 1, value * 0, 1 / value, sign(value) from rate where value = 'inf'; --> ('Infinity', 'NaN', '0', '1')

-- timeline: a sized numeric rounds, and refuses what does not fit
update rate set large = 1e27 * 1e10::numeric(40) + 0.005, hundreds = 1250 where value = 1 returning large, hundreds; --> ('10000000000000000000000000000000000000.01', '1300')
update rate set hundreds = 99950;                       --> error numeric_value_out_of_range
update rate set large = 'inf';                          --> error numeric_value_out_of_range
select value::integer from rate where value = 'NaN';    --> error feature_not_supported
select value::decimal(9, 2) from rate where value = 'NaN'; --> error numeric_value_out_of_range
update loan set amount = '1.2.3';                       --> error invalid_text_representation
update loan set amount = '1e131072';                    --> error numeric_value_out_of_range

-- timeline: a foreign key compares values, and cascades a change of scale
insert into loan (id, rate) values (4, 0.051);          --> error foreign_key_violation
insert into loan (id, fixed_rate) values (4, 2);        --> error foreign_key_violation
delete from rate where value = 1;                       --> error foreign_key_violation
update rate set value = 0.0500 where value = 0.05;
select rate from loan where id = 1;                     --> ('0.0500')

-- timeline: a view's sum has the scale of the terms that are left
select * from owed, spread; --> (3, '102.625', '34.2083333333333333', '56.9896280768117782', '100', '102.625')
delete from loan where id = 2;
select total from owed;                                 --> ('102.5')
insert into loan (id, amount) values (4, 'inf'), (5, '-inf'), (6, 2.50);
select total from owed;                                 --> ('NaN')
delete from loan where id in (3, 4);
select total from owed;                                 --> ('-Infinity')
delete from loan where id = 5;
select total, most from owed, spread;                   --> ('102.50', '100')
insert into loan (id, amount) values (7, round(0.5::numeric(50, 1), 73)); --> error numeric_value_out_of_range

-- timeline: writers of one group's numeric sum do not conflict
a: begin;
b: begin;
a: insert into rate (value, large) values (7, 0.25);
b: insert into rate (value, large) values (8, -1);
a: commit;
b: commit;
select total from sizes;                                --> ('-0.75')

-- timeline: numerics pass through parameters, rows and variables
call lend(4, '10.0', array[0.5, 0.125]);                --> ('6.2500', '0.89285714285714285714')

-- timeline: only PostgreSQL's rules change the scales of decimals
select concat_ws(' ', 1.0 / 3, coalesce(id, 1.50), score::numeric, round(1.25, id), 1e40, avg(id) over ()) from loan where id = 1; --> ('0.333333 1.00 1.0000000000 1.30 1e+40 1.000000')
select third, (select amount + 100 / 3.0 + score::numeric from loan where id = 1) from thirds where id = 1; --> ('0.33333333333333333333', '134.3333333333333333')
select ('{"a": 1.50}'::jsonb ->> 'a')::numeric, 'NaN'::numeric, sqrt(2)::numeric, 1e20::numeric * 1e20; --> ('1.50', 'NaN', '1.4142135623731', '10000000000000000000000000000000000000000')
set postgresql_rules = on;
select concat_ws(' ', 1.0 / 3, coalesce(id, 1.50), score::numeric, round(1.25, id), 1e40, avg(id) over ()) from loan where id = 1; --> ('0.33333333333333333333 1 1 1.3 10000000000000000000000000000000000000000 1.00000000000000000000')

-- timeline: integers take the functions of doubles, and decimals those of numerics
select sqrt(2), sqrt(2.0), 2 ^ 10, 2.0 ^ -2, exp(1.0), ln(10.0), log(2, 64), 9 ^ 0.5; --> (1.4142135623730951, '1.414213562373095', 1024, '0.2500000000000000', '2.7182818284590452', '2.3025850929940457', '6.0000000000000000', '3.0000000000000000')
select |/ 16, ||/ 8, @ -5, 1 << 31, -8::bigint >> 1, gcd(12, 18), lcm(1.5, 2), factorial(25), div(7.5, 2); --> (4, 2, 5, -2147483648, -4, 6, '6.0', '15511210043330985984000000', 3)
select sind(30), tand(45), acosd(0.5), degrees(pi()), tanh(0), int4('12'), text(1.50), bool(0); --> (0.5, 1, 60, 180, 0, 12, '1.50', false)
select scale(1.50), min_scale(1.50), trim_scale(1.50), width_bucket(5.35, 0, 10, 5), width_bucket(5, array[1, 5, 9]); --> (2, 1, '1.5', 3, 2)
select * from generate_series(0.5, 2.5);                --> ('0.5'), ('1.5'), ('2.5')
select ln(0);                                           --> error invalid_argument_for_logarithm
select (-8.0) ^ 0.5;                                    --> error invalid_argument_for_power_function
select width_bucket(1, 2, 2, 3);                        --> error invalid_argument_for_width_bucket_function
select exp(1000::float8);                               --> error numeric_value_out_of_range

-- timeline: statistics
select variance(id), stddev_pop(amount), var_samp(score), corr(score, id), regr_slope(score, id), regr_count(score, rate), bit_or(id), bit_xor(id) from loan; --> ('1.00000000000000000000', '46.5318364730595557', 7, 0.944911182523068, 2.5, 2, 3, 0)
select var_pop(score) over (order by id rows 1 preceding), bit_and(id) over (order by id desc) from loan order by id; --> (0, 0), (0.25, 2), (4, 3)
select percentile_cont(0.75) within group (order by score), percentile_disc(array[0, 0.5]) within group (order by amount), mode() within group (order by id / 2) from loan; --> (4, '{0.125,2.5}', 1)
select percentile_cont(0.25) within group (order by id * interval '1 day') from loan; --> ('1 day 12:00:00')
select rank(2) within group (order by score desc), cume_dist(2) within group (order by score) from loan; --> (2, 0.75)
select percentile_cont(1.5) within group (order by id) from loan; --> error numeric_value_out_of_range
select rank(id) within group (order by score) from loan; --> error grouping_error

-- timeline: patterns
select to_char(-1234.5, '9,999.00'), to_char(0.5, 'FM0.999'), to_char(12, '999th'), to_char(-7, '99PR'), to_char(1999, 'FMRN'), to_char(1234.5::float8, '9.9EEEE'), to_char(123, '99'); --> ('-1,234.50', '0.5', '  12th', ' <7>', 'MCMXCIX', ' 1.2e+03', ' ##')
select to_number('$1,234.50-', 'L9G999D99S');           --> ('-1234.50')
select to_char(1, '9.9.9');                             --> error syntax_error

-- timeline: after setseed, random gives the numbers that PostgreSQL gives
select setseed(0.25);
select random(), random();  --> (0.19726358498438978, 0.21053219395365486)
select setseed(2);          --> error 22023

-- timeline: a product's columns may have more terms than a word can add up
set postgresql_rules = on;
select (n * n)::text = repeat('9', 19999) || '8' || repeat('0', 19999) || '1' from (select repeat('9', 20000)::numeric) s (n);  --> (true)
select pg_typeof(num_nulls(1, null)), pg_typeof(num_nonnulls(1));  --> ('integer', 'integer')
