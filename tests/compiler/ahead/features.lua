-- Procedures without parameters, which ahead_test.sh calls in order of name.

enum "size" { "small", "large" }
sequence "ticket" { start = 100 }

table "event" {
  integer "id" :primary_key(),
  integer "parent",
  enum_of "size" "size",
  citext "name",
  numeric "rate",
  interval "term",
  timestamptz "at",
  jsonb "body",
  text "tags" :array(),
  text "kind" :generated "body ->> 'kind'",
  unique { "lower(kind)", where = "size = 'large'" },
}

table "archive" { integer "id" :primary_key(), bigint "ticket" :default "nextval('ticket')" }

view "latest" "select distinct on (size) size, id from event order by size, at desc"
view "tagged" "select tag, array_agg(id order by id) as ids from event, unnest(tags) tag group by tag"
view "best" "select id, rate from event order by rate desc, id limit 2"

procedure "a_insert" {
  result [[
    insert into event
    select i, nullif(i / 2, 0), (array['small', 'large'])[1 + i % 2]::size, 'Name ' || i % 3, 1.0 / i::numeric(9, 2),
           i * interval '1 mon 1.5 hours', '2025-03-28 12:00Z'::timestamptz + i * interval '1 day',
           jsonb_build_object('kind', 'k' || i, 'list', array[i, -i]), array['t' || i % 2, 'all']
    from generate_series(1, 6) i returning *]],
}

procedure "b_windows" {
  result [[
    select id, sum(term) over (order by at range interval '1 day' preceding), rank() over (order by name),
           lag(body -> 'list') over (partition by size order by id)
    from event order by id]],
}

procedure "c_recursion" {
  result [[
    with recursive below (id, path) as (
      select id, array[id] from event where parent is null
      union all select e.id, path || e.id from below b join event e on e.parent = b.id)
    select * from below order by path]],
}

procedure "d_groups" {
  postgresql_rules = true,
  result [[
    select size, avg(rate), stddev(id), percentile_cont(0.5) within group (order by id), jsonb_agg(kind order by id)
    from event group by rollup (size) order by size]],
}

procedure "e_functions" {
  result [[
    select to_char(at at time zone 'Europe/Paris', 'Dy HH24:MI'), sqrt(rate), power(id, 0.5::float8), md5(kind),
           regexp_replace(name, '\d', '#'), to_jsonb(e) - 'body', row(id, tags), item
    from event e, jsonb_array_elements(body -> 'list') item where id = any('{1, 2}') order by id, item]],
}

procedure "f_writes" {
  "with gone as (delete from event where id > 4 returning id) insert into archive (id) select id from gone order by id",
  [[merge into event e using (values (1, 9.5), (7, 0.25)) v (id, rate) on e.id = v.id
    when matched then update set rate = v.rate, tags[2] = 'one'
    when not matched then insert (id, rate) values (v.id, v.rate)]],
  result "select * from archive order by id",
}

procedure "g_views" {
  result [[
    select (select jsonb_agg(l order by size) from latest l), (select jsonb_object_agg(tag, ids) from tagged),
           (select array_agg(rate order by id) from best)]],
}
