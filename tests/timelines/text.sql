insert into page values (1, 'http://a.org/x'), (2, 'https://a.org/y'), (3, 'http://b.org');

-- timeline: format and quoting
select format('%s|%5s|%-5s|%I|%L|%L|%%', true, 'é', 1.50, 'My name', 'it''s \', null),
    format('%2$s %s %1$*3$s|', 'a', 'b', -3), format(null, 1), format('%s|', 'a'::char(3)),
    quote_ident('user'), quote_ident('name_1'), quote_literal(4.2), quote_nullable(null),
    parse_ident('"A""b". Cc'), parse_ident('a.b()', false), unistr('\0061\+01F600\uD83D\uDE00\\'); --> ('t|    é|1.50 |"My name"|E''it''''s \\''|NULL|%', 'b -3 a  |', null, 'a  |', '"user"', 'name_1', '''4.2''', 'NULL', '{"A\"b",cc}', '{a,b}', 'a😀😀\')
select format('%2$s %s', variadic array[1, 2, 3]), concat_ws('-', variadic array['a', null, 'b']); --> ('2 3', 'a-b')
select format('%s %s', 1); --> error 22023
select format('%I', null); --> error 22004
select parse_ident('a.'); --> error 22023
select unistr('\D800x'); --> error 42601

-- timeline: small functions of text
select initcap('éLAN o''neil 2nd—try'), overlay('abcdef' placing 'é' from 2 for 3),
    overlay('abc' placing 'xy' from 3), to_hex(-1), to_hex(-1::bigint), bit_length('é'), 'abc' ^@ 'ab',
    'a' collate "C" < 'B' collate "C", pg_typeof(1.5), pg_typeof('{1}'::int[]), pg_typeof(localtime),
    version() like 'PostgreSQL 15%', current_schema is null; --> ('Élan O''Neil 2nd—Try', 'aéef', 'abxy', 'ffffffff', 'ffffffffffffffff', 16, true, false, 'numeric', 'integer[]', 'time without time zone', true, false)
select overlay('abc' placing 'x' from 0); --> error 22011
select 1 collate "C"; --> error 42804
select 'a' collate "en_US"; --> error 0A000

-- timeline: blobs
select encode('\x00ff5c41', 'escape'), encode('abcd', 'base64'), encode('\xf00d', 'HEX'),
    strpos(encode(repeat('a', 60)::bytea, 'base64'), chr(10)), decode('YWJj ZA==', 'base64'),
    decode('a\\\001', 'escape'), convert_from('\xe980', 'win1252'), convert_to('é€', 'LATIN9'),
    convert('\xe9', 'latin1', 'utf-8'), get_byte('\x01ff', 1), set_byte('\x0102', 0, 511),
    get_bit('\x0002'::bytea, 9), set_bit('\xff'::bytea, 7, 0), bit_count('\x0f01'::bytea),
    position('\x00'::bytea in '\xff00'), btrim('\x00ff00'::bytea, '\x00'),
    '\xc3a900'::bytea like '___', 'a%'::bytea like 'a#%' escape '#'::bytea,
    overlay('\x010203'::bytea placing '\xffff' from 2), length(gen_random_bytes(16)),
    (select string_agg(id::text::bytea, '\x00' order by id desc) from page); --> ('\000\377\\A', 'YWJjZA==', 'f00d', 77, '\x61626364', '\x615c01', 'é€', '\xe9a4', '\xc3a9', 255, '\xff02', 1, '\x7f', 5, 2, '\xff', true, true, '\x01ffff', 16, '\x3300320031')
select count(distinct gen_random_bytes(8)) from page; --> (3)
select decode('YWJ', 'base64'); --> error 22023
select convert_from('\xff', 'UTF8'); --> error 22021
select convert_to('€', 'LATIN1'); --> error 22P05
select get_byte('\x01', 1); --> error 2202E

-- timeline: digests
select md5(''), left(sha224(repeat('a', 55)::bytea)::text, 18), left(sha224(repeat('a', 120)::bytea)::text, 18),
    left(sha256('a')::text, 18), left(sha384('a')::text, 18), right(sha512('a')::text, 16),
    left(digest('a', 'sha1')::text, 18), left(hmac('a', repeat('k', 65), 'sha224')::text, 18),
    left(hmac('a', 'k', 'sha512')::text, 18); --> ('d41d8cd98f00b204e9800998ecf8427e', '\xfb0bd626a70c2854', '\x66924e30a9929327', '\xca978112ca1bbdca', '\x54a59b9f22b0b808', 'c7957b2652fe9a75', '\x86f7e437faa5a7fc', '\xcd42e192202e87bb', '\x82e0c15e0d62ab17')

-- timeline: patterns have PostgreSQL's syntax
select t ~ p from (values (1, E'a\nb', 'a.b'), (2, E'a\n', 'a$'), (3, E'a\nb', '(?n)^b'), (4, 'a b', '\mb\M'),
    (5, E'\b', '\b'), (6, 'É', '(?i)é'), (7, 'é', '^\w$'), (8, 'a.', '***=.a'), (9, ']-', '^[]-]+$'),
    (10, 'ab', '(?x) a b # c'), (11, 'a{', 'a{'), (12, 'aab', '(?<=^a+)b'), (13, 'abab', '^(ab)\1$'),
    (14, '-', '[[.hyphen.]]'), (15, 'a', '[\W\d]'), (16, 'a+', '(?b)^a+$'), (17, 'b', '(a)?\1*b')) v(n, t, p)
    order by n; --> (true), (false), (true), (true), (true), (true), (true), (false), (true), (true), (true), (true), (true), (true), (false), (true), (false)
select 'a' ~ '('; --> error 2201B
select 'a' ~ 'a*+'; --> error 2201B
select 'a' ~ '\pL'; --> error 2201B
select regexp_like('a', 'a', 'g'); --> error 22023

-- timeline: the longest match wins, and groups divide it as in PostgreSQL
select regexp_match(t, p) from (values (1, 'abcd', 'a|ab|abc'), (2, 'abcd', '(a|ab)(c|bcd)(d*)'),
    (3, 'ab', 'a?(?:ab)?'), (4, 'XY1234Z', 'Y*?([0-9]{1,3})'), (5, 'ab', '((a)|(b))*'), (6, 'aaa', '(a+)+'),
    (7, 'abc', '(x)?c'), (8, 'abc', 'x')) v(n, t, p) order by n; --> ('{abc}'), ('{ab,c,d}'), ('{ab}'), ('{1}'), ('{b,NULL,b}'), ('{a}'), ('{NULL}'), (null)

-- timeline: without regard to case, a letter matches its own two cases and no more
select t ~* p from (values (1, U&'\212A', 'k'), (2, U&'\017F', '^[a-z]$'), (3, U&'\212A', '[^[:ascii:]]'), (4, 'ς', 'σ'),
    (5, 'Σ', 'ς'), (6, 'i', 'İ'), (7, 'ẞ', 'ß'), (8, 'xKÉ', '^[W-l]+[à-ê]$'), (9, 'K', '[^j-l]'), (10, 'éÉ', '^(é)\1$'),
    (11, 'É', '[[=é=]]'), (12, 'a', '[[:upper:]]')) v(n, t, p)
    order by n; --> (false), (false), (true), (false), (true), (true), (false), (true), (false), (true), (true), (true)

-- timeline: a lookaround consumes nothing, and may have many branches
select 'a' ~ '(?=a)b?a', substring('xab' from '(?=a).?ab'), 'b' ~ '(?=a)b?a'; --> (true, 'ab', false)
select regexp_replace('é107 é400 é299x', '(?=' || list || ')(?:é|é\d)', '#', 'g'),
    regexp_replace('é107 é400 é299x', '(?!' || list || ')(?:é|é\d)', '#', 'g'),
    regexp_replace('é107 é400 é299x', '(?<=' || list || ')(?: |x|xx)', '#', 'g'),
    regexp_replace('é107 é400 é299x', '(?<!' || list || ')(?:é| |x|xx)', '#', 'g')
    from (select string_agg('é' || i, '|') list from generate_series(100, 299) i) l; --> ('#07 é400 #99x', 'é107 #00 é299x', 'é107#é400 é299#', '#107 #400##299x')

-- timeline: the functions of patterns
select 'Ab' ~* 'aB', 'a' !~ 'b', 'a'::char(2) ~ 'a $', regexp_replace('a1b22', '(\d)+', '<\1\&\\>', 'g'),
    regexp_replace('aaa', 'a', 'b', 2), regexp_replace('éé', '', '-', 1, 0), regexp_count('abab', 'A', 2, 'i'),
    regexp_instr('éab ab', 'a(b)', 1, 2, 1, '', 1), regexp_substr('a1b2', '.\d', 1, 2),
    regexp_split_to_array(' a  b', '\s*'), regexp_split_to_array('a,,b,', ','), substring('foobar' from 'o(.)b'),
    'abc' similar to '%(b|d)_', 'a.c' not similar to 'a._', 'a%' similar to 'a#%' escape '#',
    substring('foobar' similar '%#"o_b#"%' escape '#'), substring('a' similar null escape '#'); --> (true, true, true, 'a<11\>b<222\>', 'aba', '-é-é-', 1, 7, 'b2', '{"",a,b}', '{a,"",b,""}', 'o', true, false, true, 'oob', null)
select regexp_matches('a1b', '([a-z])(\d)?', 'g'); --> ('{a,1}'), ('{b,NULL}')
select * from regexp_split_to_table('a, b', ',\s*') with ordinality; --> ('a', 1), ('b', 2)

-- timeline: nested repeats take no exponential time, and what cannot be done soon is an error
select repeat('a', 5000) || 'b' ~ '^(a+)+$', repeat('a', 100000) ~ '(a|b)*[cd]',
    substring(repeat('é', 20000) || ' éb@' from '\w+@'), length(substring(repeat('ab', 20000) from '^((?:a|b)*)$')); --> (false, false, 'éb@', 40000)
select repeat('a', 300) ~ ('(a*)*(a*)*\1\2[bc]' || repeat('x', 2000) || '|z'); --> error 54000

-- timeline: an index serves the start of a pattern
select id from page where address ~ '^https:' order by id; --> (2)
select id from page where address ~ '^https?://a' order by id; --> (1), (2)
select id from page where address ~ '^https(?#s)*://b' order by id; --> (3)
select id from page where address ~ '^https|b\.org' order by id; --> (2), (3)

-- timeline: checks, views and procedures match patterns
insert into page values (4, 'ftp://c'); --> error check_violation
update page set address = 'http://b.org/z' where id = 1;
select * from by_host order by host; --> ('a.org', 1), ('b.org', 2)
call tidy('^\w+://|/.$'); --> ('b.org', 'd8363ab721706a56d7d45c7d7f92e9c6'), ('a.org', '6c87ad6fff3fa3c2b8f733bf8e2bdaf3'), ('b.org', '1b3d75018f31ccdddb9899ba997e5645')
