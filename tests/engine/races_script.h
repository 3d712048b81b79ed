/* The views, rules and statements of races_test.c. Each # becomes a random digit from 0 to 3. */
#ifndef TESTS_ENGINE_RACES_SCRIPT_H
#define TESTS_ENGINE_RACES_SCRIPT_H

#define AMOUNT "(array[1.0, 2, 1.00, 3]::numeric[] || '2.000'::numeric)[# + 1 + # / 3]"
#define NAME "(array['ann', 'Ann', 'bob', 'BOB', 'cy', 'Cy', 'di'])[# + # + 1]"
#define WAIT "(array['1 day', '24 hours', '1 mon', '30 days']::interval[])[# + 1]"
#define BODY "(array['[1.0]', '[1]', '{}', null]::jsonb[])[# + 1]"
#define TAGS "array['t' || #, 't' || #]"
#define FACTS "jsonb_build_object('k' || #, #, 'k' || #, #)"
#define PLAYER "player (id, team, points, active, nick, shirt, tags, facts)"
#define NEW_PLAYER "(# + #, #, #, # > 0, " NAME ", # + # * 4, " TAGS ", " FACTS ")"

static const char *const TABLES[] = {"team", "player", "fan", "price", "slot", "booking"};

/* Each order is total, and a group's key is shown only in a form that its equals share. */
static const struct {
    const char *query, *shown;
} VIEWS[] = {
    {"select distinct on (team) team, id, nick from player order by team, points desc, id", "*"},
    {"select id, seat, budget from player join (select id as team, budget from team) t using "
     "(team) "
     "order by budget, seat, id limit 2",
     "*"},
    {"select * from (select id, row_number() over (partition by active order by shirt, id) as n "
     "from player) p where n <= 2",
     "*"},
    {"select code, array_agg(idol order by id, idol) as idols, "
     "string_agg(id::text, ',' order by id) as ids from fan group by code",
     "*"},
    {"select day, jsonb_agg(amount order by place) as amounts from slot group by day", "*"},
    {"select tag, count(*) as n from player, unnest(tags) tag where active group by tag", "*"},
    {"select p.id, e.key, t.name from player p join team t on t.id = p.team, "
     "jsonb_each(p.facts) e",
     "*"},
    {"select amount, owner, count(*) as n from slot group by 1, 2", "amount::int, lower(owner), n"},
    {"select s.place, p.wait, p.body, p.steps, b.spare from slot s join price p using (amount) "
     "left join booking b on b.day = s.day and b.hour = s.hour",
     "*"},
    {"select distinct on (amount) amount, place from slot order by amount, place", "*"},
    {"select f.id, p.shirt from fan f left join player p on p.id = f.idol", "*"},
    {"select sum(budget) as total, max(budget) as most from team", "total::int, most::int"}};

/* No committed state has a row of this. It reads none of the computed indexes. */
static const char VIOLATIONS[] =
    "select 'nick' from player where active::int = 1 and nick is not null "
    "  group by lower(nick || '') having count(*) > 1 "
    "union all select 'shirt' from player group by shirt + 0 having count(shirt) > 1 "
    "union all select 'fan' from fan group by id + 0 having count(*) > 1 "
    "union all select 'name' from team group by lower(name) having count(name) > 1 "
    "union all select 'price' from price group by amount::int having count(*) > 1 "
    "union all select 'team' from player where team not in (select id from team) and team >= 0 "
    "union all select 'idol' from fan where idol not in (select id from player) and idol >= 0 "
    "union all select 'code' from fan where code not in (select id + 10 from team) and code >= 0 "
    "union all select 'amount' from slot where amount not in (select amount from price) and amount "
    ">= 0 "
    "union all select 'slot' from booking where (day is null) <> (hour is null) or "
    "  day * 10 + hour not in (select place from slot) and hour >= 0 or "
    "  day * 10 + spare not in (select place from slot) and day + spare >= 0";

static const char *const FILLING[] = {
    "insert into team values (0, 'ann', 1.0), (1, 'Bob', 1.00), (2, 'cy', 2)",
    "insert into " PLAYER " select n, n % 3, n / 2, n < 3, 'n' || n, n, array['t' || n % 2], "
    "jsonb_build_object('k', n) from generate_series(0, 4) n",
    "insert into fan values (0, 10, 0), (1, 11, 1)",
    "insert into price values (1.0, '1 day', '[1]', '{1.0}'), (2, null, null, null)",
    "insert into slot values (0, 0, 1, 'ANN'), (0, 1, 2.0, 'bob'), (1, 1, 1.00, null)",
    "insert into booking values (0, 0, 0, 1), (1, 1, 1, null)"};

static const char *const WRITES[] = {
    "insert into team values (#, " NAME ", " AMOUNT ") on conflict (id) do update "
    "set name = excluded.name, budget = excluded.budget returning *",
    "update team set id = # where id = #",
    "delete from team where name = (" NAME ")::citext and # > 1",
    "insert into " PLAYER " values " NEW_PLAYER " on conflict (lower(nick)) where active "
    "do update set points = player.points + 1 returning id, seat",
    "merge into player p using (values " NEW_PLAYER ") n (id, t, p, a, n, s, g, f) on n.id = p.id "
    "when matched and n.p = 0 then delete "
    "when matched then update set points = n.p, tags = n.g, facts = n.f, active = n.a "
    "when not matched then insert values (n.id, n.t, n.p, n.a, n.n, n.s, n.g, n.f)",
    "update player set shirt = # + # where id = # + #",
    "update player set nick = " NAME " where id = # + #",
    "update player set team = # where points + 1 = # and team is not null and id = # + #",
    "with t as (update team set budget = " AMOUNT " where id = # returning id), "
    "f as (delete from fan where id = #) "
    "update player set points = (points + 1) % 4 where team in (table t) returning id",
    "with p as (delete from player where id = # + # returning id) "
    "update fan set idol = # where idol in (table p)",
    "insert into fan values (#, 10 + #, # + #)",
    "update fan set id = (id + 1) % 4, code = 10 + # where id <= #",
    "delete from fan where id = #",
    "insert into price values (" AMOUNT ", " WAIT ", " BODY ", array[" AMOUNT "]) "
    "on conflict (amount) do update set amount = excluded.amount, wait = excluded.wait, "
    "body = excluded.body, steps = excluded.steps",
    "update price set amount = " AMOUNT ", wait = null, steps = null where amount = " AMOUNT,
    "delete from price where wait = " WAIT " or body = " BODY,
    "with s as (insert into slot values (# / 2, # / 2, " AMOUNT ", " NAME ") "
    "on conflict (place) do update set amount = excluded.amount returning day, hour) "
    "insert into booking select #, day, hour, nullif(# / 2, 1) from s on conflict do nothing",
    "update slot set hour = 1 - hour where day = # / 2",
    "delete from slot where place = # / 2 * 10 + # / 2",
    "update booking set spare = # / 2 where id = #",
    "insert into stub (player) select id from player where id = #"};

static const char *const QUERIES[] = {
    "select id from player where lower(nick) = lower(" NAME ") and active",
    "select id from player where points + 1 >= # + 1 and team is not null",
    "select id from player where tags @> array['t' || #] or facts ? ('k' || #)",
    "select id from player where id = any (array[#, # + #]) for update",
    "select amount from price where steps = array[" AMOUNT "]",
    "select id from player where shirt = #",
    "select * from v0 where team = #",
    "select * from v1",
    "select * from v5 where tag = 't' || #"};

static const char *const CONTROLS[] = {"savepoint s",
                                       "savepoint s",
                                       "rollback to s",
                                       "rollback to s",
                                       "release s",
                                       "set constraints all deferred",
                                       "set constraints all immediate",
                                       "set constraints player_shirt_key immediate"};

static const char *const LEVELS[] = {"serializable", "read committed", "snapshot",
                                     "repeatable read"};

#endif
