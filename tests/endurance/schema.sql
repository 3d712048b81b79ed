-- A bank. A client inserts only transfers; triggers and cascades do the rest.
create table branch (id int primary key, name text not null unique);
create table account (
    id int primary key,
    branch int not null references branch,
    balance bigint not null default 0,
    changed timestamptz,
    rating int not null default 0
);
-- The digest depends on every transfer that the writer has ever made, and on their order.
create table writer (id int primary key, latest int not null default 0, digest bigint not null default 0);
create table transfer (
    writer int references writer,
    number int,
    source int not null references account,
    target int not null references account,
    amount int not null check (amount > 0),
    memo text not null,
    primary key (writer, number)
);
create table entry (
    id bigserial primary key,
    writer int not null,
    number int not null,
    account int not null references account,
    amount int not null,
    foreign key (writer, number) references transfer on delete cascade
);

create function post_transfer() returns trigger language plpgsql as $$
begin
    update writer set latest = latest + 1, digest = (digest * 31 + new.amount) % 1000000007
    where id = new.writer;
    insert into entry (writer, number, account, amount)
    values (new.writer, new.number, new.source, -new.amount), (new.writer, new.number, new.target, new.amount);
    perform pg_notify('transfers', new.writer || ' ' || new.number);
    return null;
end $$;
create function post_entry() returns trigger language plpgsql as $$
begin
    update account set balance = balance + new.amount where id = new.account;
    return null;
end $$;
create function touch() returns trigger language plpgsql as $$
begin
    new.changed := now();
    return new;
end $$;
create trigger post after insert on transfer for each row execute function post_transfer();
create trigger post after insert on entry for each row execute function post_entry();
create trigger touch before update on account for each row execute function touch();

create materialized view branch_total as
    select b.name, count(*) as accounts, sum(a.balance) as total
    from account a join branch b on b.id = a.branch group by b.name;
create materialized view writer_span as
    select writer, min(number) as first, max(number) as last, count(*) as kept from transfer group by writer;
create materialized view idle_account as
    select id from account a where not exists (select from entry e where e.account = a.id);

-- `copy` replaces a whole batch at a time.
create table document (batch int, line int, body jsonb not null, tags text[] not null, primary key (batch, line));
-- No transaction that writes here commits.
create table abandoned (id bigserial primary key, body text);
-- The number of changes of schema that have committed.
create table migration (step int not null);

insert into branch select n, 'branch ' || n from generate_series(0, 19) n;
insert into account (id, branch) select n, n % 20 from generate_series(0, 999) n;
insert into writer (id) select generate_series(0, 3);
insert into migration values (0);
