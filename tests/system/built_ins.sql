-- Calls each function and operator that the catalogs list, and shows those whose result differs.
set postgresql_rules = on;

create function concrete(type regtype) returns text
    return case type::text when 'anyarray' then 'int4[]' when 'anyelement' then 'int4'
                           when '"any"' then 'text' else type::text end;

select format('select %L where pg_typeof((select %s))::text <> %L::regtype::text;', call, call, concrete(result))
from (select format('pg_catalog.%I(%s)', proname,
                    (select string_agg('null::' || concrete(type), ', ' order by place)
                     from unnest(proargtypes::oid[]) with ordinality as given (type, place))),
             prorettype
      from pg_proc
      where pronamespace = 'pg_catalog'::regnamespace
            and proname !~ '_record|^row_to' -- these need the fields of a record
            and not exists (select from pg_type
                            where pg_proc.oid in (typinput, typoutput, typreceive, typsend))
      union all
      select concat('null::' || concrete(nullif(oprleft, 0)), ' ', oprname, ' null::', concrete(oprright)),
             oprresult
      from pg_operator) as listed (call, result);
