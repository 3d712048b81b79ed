create table player (
    id integer primary key,
    league integer not null,
    name text not null
);
create index on player (league);

create table score (
    player_id integer not null references player,
    points integer not null
);

insert into player select n, n % 2 + 1, 'player ' || n from generate_series(1, 100) as g(n);
insert into score select n, n from generate_series(1, 100) as g(n);
