-- Arrays that loops change in place. Each digest is the one that PostgreSQL 15 gives.
set postgresql_rules = on;

-- timeline: copies, calls, queries and handlers see each state of an array of integers
create function sq(a int[]) returns bigint language sql as 'select sum(x) from unnest(a) x';
create procedure bump(inout a int[]) language plpgsql as $$
begin for i in 1..40 loop a[i] := a[i] + 1; end loop; end $$;
create function ints(n int) returns text language plpgsql as $$
declare a int[]; b int[]; log text = ''; x int; r record;
begin
  for i in 1..n loop
    if i % 17 = 0 then b := a; end if;
    if i % 23 = 0 then log := log || sq(a) || ' ' || sq(b) || ' ' || cardinality(a) || ' '; end if;
    a[i] := coalesce(a[i - 1], 0) % 1000 + i;
    a[i / 2 + 1] := nullif(i % 7, 0);
    if i % 31 = 0 then
      a[i + 5] := 1; a := a || null::int || array[i, i]; a := array_append(a, i);
      a := a || array[array_upper(a, 1)]; a := a || null::int[];
    end if;
    if i = 90 then a[-3] := 4; call bump(a); insert into t values (i, a); a := a || a; end if;
  end loop;
  foreach x in array a loop a[50] := coalesce(x, 0) + coalesce(a[50], 0) % 99; log := log || coalesce(x, -1); end loop;
  for r in select v from unnest(a) v where v = any(a) loop a[60] := r.v; a := a || r.v; end loop;
  begin
    for i in 1..50 loop a := a || 100 / (40 - i); end loop;
  exception when division_by_zero then log := log || a::text;
  end;
  execute 'select cardinality($1)' into x using a;
  return md5(log || x || a::text || b::text || (a = (a::text)::int[]));
end $$;
select ints(40); --> ('72b30dd142878d56914aa4b329ae8fe6')
select ints(100); --> ('4960a3da4981059767a9d1ddba333e70')
select ints(700); --> ('2d187f13a92fa9d5f35064eb420bf9d0')
select md5(a::text) from t limit 1; --> ('792dfc7448d81c795d9a9d02a482534b')

-- timeline: an element that a variable has kept outlasts changes to its array
create function texts(n int, out a text[], out s text, out q numeric[], out u uuid[]) language plpgsql as $$
declare kept text; z jsonb[] = '{}';
begin
  s := '';
  for i in 1..n loop
    a := a || repeat('é', i % 9);
    kept := coalesce(a[i / 3 + 1], 'none');
    a[i / 3 + 1] := case when i % 5 > 0 then a[i] || i end;
    a[1] := a[i];
    if i % 50 = 0 then s := s || array_to_string(a[i - 3:], ',', '-'); end if;
    s := md5(s || kept);
    q := q || i / 7.0; u[i] := md5(i::text)::uuid; z := z || to_jsonb(i);
  end loop;
  s := s || md5(z::text);
end $$;
select md5(texts(0)::text); --> ('ea9aff7905df0f826b1e14da3cad137e')
select md5(texts(5)::text); --> ('a0bb704d7fa4a61e26df45cc29cf5633')
select md5(texts(33)::text); --> ('69a9dc8425edc93ef083854354cf46e2')
select md5(texts(64)::text); --> ('aa17e8571a829664c8361f167c83455c')
select md5(texts(500)::text); --> ('793092137e0ebabf642c13351d0f7fb7')

-- timeline: each row that is returned has the array as it was then
create function each_step() returns setof int[] language plpgsql as $$
declare a int[] = array_fill(0, array[34]);
begin for i in 1..4 loop a[i] := i; a[i + 10] := i; return next a; end loop; end $$;
select sum(x), max(a[4]), min(a[4]) from each_step() a, unnest(a) x; --> (40, 4, 0)

-- timeline: subscripts and elements are still checked
do $$ declare a int[] = array_fill(0, array[40]);
begin for i in 1..3 loop a[nullif(i, 3)] := 1; end loop; end $$; --> error 22004
do $$ declare a varchar(2)[] = '{}';
begin for i in 1..200 loop a[i] := i; end loop; end $$; --> error 22001
