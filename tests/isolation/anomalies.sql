-- Each anomaly at each level. docs/isolation.md has these titles as a table.
insert into item values (1, 10), (2, 20);

-- timeline: G0 is prevented at read uncommitted
a: begin isolation level read uncommitted read write;
b: begin isolation level read uncommitted read write;
a: update item set value = 11 where id = 1;
b: update item set value = 12 where id = 1;         --> waits, then 1 row
a: update item set value = 21 where id = 2;
a: commit;
b: update item set value = 22 where id = 2;
b: commit;
select value from item order by id;                 --> (12), (22)

-- timeline: G0 is prevented at read committed
a: begin isolation level read committed;
b: begin isolation level read committed;
a: update item set value = 11 where id = 1;
b: update item set value = 12 where id = 1;         --> waits, then 1 row
a: update item set value = 21 where id = 2;
a: commit;
b: update item set value = 22 where id = 2;
b: commit;
select value from item order by id;                 --> (12), (22)

-- timeline: G0 is prevented at snapshot
a: begin isolation level snapshot;
b: begin isolation level snapshot;
a: update item set value = 11 where id = 1;
b: update item set value = 12 where id = 1;         --> waits, then error write_conflict
a: update item set value = 21 where id = 2;
a: commit;
b: rollback;
select value from item order by id;                 --> (11), (21)

-- timeline: G0 is prevented at repeatable read
a: begin isolation level repeatable read;
b: begin isolation level repeatable read;
a: update item set value = 11 where id = 1;
b: update item set value = 12 where id = 1;         --> waits, then error write_conflict
a: update item set value = 21 where id = 2;
a: commit;
b: rollback;
select value from item order by id;                 --> (11), (21)

-- timeline: G0 is prevented at serializable
a: begin isolation level serializable;
b: begin isolation level serializable;
a: update item set value = 11 where id = 1;
b: update item set value = 12 where id = 1;         --> waits, then error write_conflict
a: update item set value = 21 where id = 2;
a: commit;
b: rollback;
select value from item order by id;                 --> (11), (21)

-- timeline: G1a is allowed at read uncommitted
a: begin isolation level read uncommitted read write;
b: begin isolation level read uncommitted read write;
a: update item set value = 99 where id = 1;
b: select value from item where id = 1;             --> (99)
a: rollback;
b: commit;

-- timeline: G1a is prevented at read committed
a: begin isolation level read committed;
b: begin isolation level read committed;
a: update item set value = 99 where id = 1;
b: select value from item where id = 1;             --> (10)
a: rollback;
b: commit;

-- timeline: G1a is prevented at snapshot
a: begin isolation level snapshot;
b: begin isolation level snapshot;
a: update item set value = 99 where id = 1;
b: select value from item where id = 1;             --> (10)
a: rollback;
b: commit;

-- timeline: G1a is prevented at repeatable read
a: begin isolation level repeatable read;
b: begin isolation level repeatable read;
a: update item set value = 99 where id = 1;
b: select value from item where id = 1;             --> (10)
a: rollback;
b: commit;

-- timeline: G1a is prevented at serializable
a: begin isolation level serializable;
b: begin isolation level serializable;
a: update item set value = 99 where id = 1;
b: select value from item where id = 1;             --> (10)
a: rollback;
b: commit;

-- timeline: G1b is allowed at read uncommitted
a: begin isolation level read uncommitted read write;
b: begin isolation level read uncommitted read write;
a: update item set value = 99 where id = 1;
b: select value from item where id = 1;             --> (99)
a: update item set value = 11 where id = 1;
a: commit;
b: select value from item where id = 1;             --> (11)
b: commit;

-- timeline: G1b is prevented at read committed
a: begin isolation level read committed;
b: begin isolation level read committed;
a: update item set value = 99 where id = 1;
b: select value from item where id = 1;             --> (10)
a: update item set value = 11 where id = 1;
a: commit;
b: select value from item where id = 1;             --> (11)
b: commit;

-- timeline: G1b is prevented at snapshot
a: begin isolation level snapshot;
b: begin isolation level snapshot;
a: update item set value = 99 where id = 1;
b: select value from item where id = 1;             --> (10)
a: update item set value = 11 where id = 1;
a: commit;
b: select value from item where id = 1;             --> (10)
b: commit;

-- timeline: G1b is prevented at repeatable read
a: begin isolation level repeatable read;
b: begin isolation level repeatable read;
a: update item set value = 99 where id = 1;
b: select value from item where id = 1;             --> (10)
a: update item set value = 11 where id = 1;
a: commit;
b: select value from item where id = 1;             --> (10)
b: commit;

-- timeline: G1b is prevented at serializable
a: begin isolation level serializable;
b: begin isolation level serializable;
a: update item set value = 99 where id = 1;
b: select value from item where id = 1;             --> (10)
a: update item set value = 11 where id = 1;
a: commit;
b: select value from item where id = 1;             --> (10)
b: commit;

-- timeline: G1c is allowed at read uncommitted
a: begin isolation level read uncommitted read write;
b: begin isolation level read uncommitted read write;
a: update item set value = 11 where id = 1;
b: update item set value = 22 where id = 2;
a: select value from item where id = 2;             --> (22)
b: select value from item where id = 1;             --> (11)
a: commit;
b: commit;

-- timeline: G1c is prevented at read committed
a: begin isolation level read committed;
b: begin isolation level read committed;
a: update item set value = 11 where id = 1;
b: update item set value = 22 where id = 2;
a: select value from item where id = 2;             --> (20)
b: select value from item where id = 1;             --> (10)
a: commit;
b: commit;

-- timeline: G1c is prevented at snapshot
a: begin isolation level snapshot;
b: begin isolation level snapshot;
a: update item set value = 11 where id = 1;
b: update item set value = 22 where id = 2;
a: select value from item where id = 2;             --> (20)
b: select value from item where id = 1;             --> (10)
a: commit;
b: commit;

-- timeline: G1c is prevented at repeatable read
a: begin isolation level repeatable read;
b: begin isolation level repeatable read;
a: update item set value = 11 where id = 1;
b: update item set value = 22 where id = 2;
a: select value from item where id = 2;             --> (20)
b: select value from item where id = 1;             --> (10)
a: commit;
b: commit;                                          --> error serialization_failure

-- timeline: G1c is prevented at serializable
a: begin isolation level serializable;
b: begin isolation level serializable;
a: update item set value = 11 where id = 1;
b: update item set value = 22 where id = 2;
a: select value from item where id = 2;             --> (20)
b: select value from item where id = 1;             --> (10)
a: commit;
b: commit;                                          --> error serialization_failure

-- timeline: OTV is allowed at read uncommitted
a: begin isolation level read uncommitted read write;
b: begin isolation level read uncommitted read write;
a: update item set value = 11 where id = 1;
b: select value from item where id = 1;             --> (11)
b: select value from item where id = 2;             --> (20)
a: update item set value = 21 where id = 2;
a: commit;
b: select value from item where id = 1;             --> (11)
b: select value from item where id = 2;             --> (21)
b: commit;

-- timeline: OTV is prevented at read committed
a: begin isolation level read committed;
b: begin isolation level read committed;
a: update item set value = 11 where id = 1;
b: select value from item where id = 1;             --> (10)
b: select value from item where id = 2;             --> (20)
a: update item set value = 21 where id = 2;
a: commit;
b: select value from item where id = 1;             --> (11)
b: select value from item where id = 2;             --> (21)
b: commit;

-- timeline: OTV is prevented at snapshot
a: begin isolation level snapshot;
b: begin isolation level snapshot;
a: update item set value = 11 where id = 1;
b: select value from item where id = 1;             --> (10)
b: select value from item where id = 2;             --> (20)
a: update item set value = 21 where id = 2;
a: commit;
b: select value from item where id = 1;             --> (10)
b: select value from item where id = 2;             --> (20)
b: commit;

-- timeline: OTV is prevented at repeatable read
a: begin isolation level repeatable read;
b: begin isolation level repeatable read;
a: update item set value = 11 where id = 1;
b: select value from item where id = 1;             --> (10)
b: select value from item where id = 2;             --> (20)
a: update item set value = 21 where id = 2;
a: commit;
b: select value from item where id = 1;             --> (10)
b: select value from item where id = 2;             --> (20)
b: commit;

-- timeline: OTV is prevented at serializable
a: begin isolation level serializable;
b: begin isolation level serializable;
a: update item set value = 11 where id = 1;
b: select value from item where id = 1;             --> (10)
b: select value from item where id = 2;             --> (20)
a: update item set value = 21 where id = 2;
a: commit;
b: select value from item where id = 1;             --> (10)
b: select value from item where id = 2;             --> (20)
b: commit;

-- timeline: PMP is allowed at read uncommitted
a: begin isolation level read uncommitted read write;
b: begin isolation level read uncommitted read write;
a: select id from item where value > 25;            --> no rows
b: insert into item values (3, 30);
b: commit;
a: select id from item where value > 25;            --> (3)
a: commit;

-- timeline: PMP is allowed at read committed
a: begin isolation level read committed;
b: begin isolation level read committed;
a: select id from item where value > 25;            --> no rows
b: insert into item values (3, 30);
b: commit;
a: select id from item where value > 25;            --> (3)
a: commit;

-- timeline: PMP is prevented at snapshot
a: begin isolation level snapshot;
b: begin isolation level snapshot;
a: select id from item where value > 25;            --> no rows
b: insert into item values (3, 30);
b: commit;
a: select id from item where value > 25;            --> no rows
a: commit;

-- timeline: PMP is prevented at repeatable read
a: begin isolation level repeatable read;
b: begin isolation level repeatable read;
a: select id from item where value > 25;            --> no rows
b: insert into item values (3, 30);
b: commit;
a: select id from item where value > 25;            --> no rows
a: commit;

-- timeline: PMP is prevented at serializable
a: begin isolation level serializable;
b: begin isolation level serializable;
a: select id from item where value > 25;            --> no rows
b: insert into item values (3, 30);
b: commit;
a: select id from item where value > 25;            --> no rows
a: commit;

-- timeline: P4 is allowed at read uncommitted
a: begin isolation level read uncommitted read write;
b: begin isolation level read uncommitted read write;
a: select value from item where id = 1;             --> (10)
b: select value from item where id = 1;             --> (10)
a: update item set value = 11 where id = 1;
b: update item set value = 11 where id = 1;         --> waits, then 1 row
a: commit;
b: commit;

-- timeline: P4 is allowed at read committed
a: begin isolation level read committed;
b: begin isolation level read committed;
a: select value from item where id = 1;             --> (10)
b: select value from item where id = 1;             --> (10)
a: update item set value = 11 where id = 1;
b: update item set value = 11 where id = 1;         --> waits, then 1 row
a: commit;
b: commit;

-- timeline: P4 is prevented at snapshot
a: begin isolation level snapshot;
b: begin isolation level snapshot;
a: select value from item where id = 1;             --> (10)
b: select value from item where id = 1;             --> (10)
a: update item set value = 11 where id = 1;
b: update item set value = 11 where id = 1;         --> waits, then error write_conflict
a: commit;
b: rollback;

-- timeline: P4 is prevented at repeatable read
a: begin isolation level repeatable read;
b: begin isolation level repeatable read;
a: select value from item where id = 1;             --> (10)
b: select value from item where id = 1;             --> (10)
a: update item set value = 11 where id = 1;
b: update item set value = 11 where id = 1;         --> waits, then error write_conflict
a: commit;
b: rollback;

-- timeline: P4 is prevented at serializable
a: begin isolation level serializable;
b: begin isolation level serializable;
a: select value from item where id = 1;             --> (10)
b: select value from item where id = 1;             --> (10)
a: update item set value = 11 where id = 1;
b: update item set value = 11 where id = 1;         --> waits, then error write_conflict
a: commit;
b: rollback;

-- timeline: G-single is allowed at read uncommitted
a: begin isolation level read uncommitted read write;
b: begin isolation level read uncommitted read write;
a: select value from item where id = 1;             --> (10)
b: update item set value = 5 where id = 1;
b: update item set value = 25 where id = 2;
b: commit;
a: select value from item where id = 2;             --> (25)
a: commit;

-- timeline: G-single is allowed at read committed
a: begin isolation level read committed;
b: begin isolation level read committed;
a: select value from item where id = 1;             --> (10)
b: update item set value = 5 where id = 1;
b: update item set value = 25 where id = 2;
b: commit;
a: select value from item where id = 2;             --> (25)
a: commit;

-- timeline: G-single is prevented at snapshot
a: begin isolation level snapshot;
b: begin isolation level snapshot;
a: select value from item where id = 1;             --> (10)
b: update item set value = 5 where id = 1;
b: update item set value = 25 where id = 2;
b: commit;
a: select value from item where id = 2;             --> (20)
a: commit;

-- timeline: G-single is prevented at repeatable read
a: begin isolation level repeatable read;
b: begin isolation level repeatable read;
a: select value from item where id = 1;             --> (10)
b: update item set value = 5 where id = 1;
b: update item set value = 25 where id = 2;
b: commit;
a: select value from item where id = 2;             --> (20)
a: commit;

-- timeline: G-single is prevented at serializable
a: begin isolation level serializable;
b: begin isolation level serializable;
a: select value from item where id = 1;             --> (10)
b: update item set value = 5 where id = 1;
b: update item set value = 25 where id = 2;
b: commit;
a: select value from item where id = 2;             --> (20)
a: commit;

-- timeline: G2-item is allowed at read uncommitted
a: begin isolation level read uncommitted read write;
b: begin isolation level read uncommitted read write;
a: select value from item where id = 2;             --> (20)
b: select value from item where id = 1;             --> (10)
a: update item set value = 20 where id = 1;
b: update item set value = 10 where id = 2;
a: commit;
b: commit;

-- timeline: G2-item is allowed at read committed
a: begin isolation level read committed;
b: begin isolation level read committed;
a: select value from item where id = 2;             --> (20)
b: select value from item where id = 1;             --> (10)
a: update item set value = 20 where id = 1;
b: update item set value = 10 where id = 2;
a: commit;
b: commit;

-- timeline: G2-item is allowed at snapshot
a: begin isolation level snapshot;
b: begin isolation level snapshot;
a: select value from item where id = 2;             --> (20)
b: select value from item where id = 1;             --> (10)
a: update item set value = 20 where id = 1;
b: update item set value = 10 where id = 2;
a: commit;
b: commit;

-- timeline: G2-item is prevented at repeatable read
a: begin isolation level repeatable read;
b: begin isolation level repeatable read;
a: select value from item where id = 2;             --> (20)
b: select value from item where id = 1;             --> (10)
a: update item set value = 20 where id = 1;
b: update item set value = 10 where id = 2;
a: commit;
b: commit;                                          --> error serialization_failure

-- timeline: G2-item is prevented at serializable
a: begin isolation level serializable;
b: begin isolation level serializable;
a: select value from item where id = 2;             --> (20)
b: select value from item where id = 1;             --> (10)
a: update item set value = 20 where id = 1;
b: update item set value = 10 where id = 2;
a: commit;
b: commit;                                          --> error serialization_failure

-- timeline: G2 is allowed at read uncommitted
a: begin isolation level read uncommitted read write;
b: begin isolation level read uncommitted read write;
a: select id from item where value > 25;            --> no rows
b: select id from item where value > 25;            --> no rows
a: insert into item values (3, 30);
b: insert into item values (4, 40);
a: commit;
b: commit;

-- timeline: G2 is allowed at read committed
a: begin isolation level read committed;
b: begin isolation level read committed;
a: select id from item where value > 25;            --> no rows
b: select id from item where value > 25;            --> no rows
a: insert into item values (3, 30);
b: insert into item values (4, 40);
a: commit;
b: commit;

-- timeline: G2 is allowed at snapshot
a: begin isolation level snapshot;
b: begin isolation level snapshot;
a: select id from item where value > 25;            --> no rows
b: select id from item where value > 25;            --> no rows
a: insert into item values (3, 30);
b: insert into item values (4, 40);
a: commit;
b: commit;

-- timeline: G2 is allowed at repeatable read
a: begin isolation level repeatable read;
b: begin isolation level repeatable read;
a: select id from item where value > 25;            --> no rows
b: select id from item where value > 25;            --> no rows
a: insert into item values (3, 30);
b: insert into item values (4, 40);
a: commit;
b: commit;

-- timeline: G2 is prevented at serializable
a: begin isolation level serializable;
b: begin isolation level serializable;
a: select id from item where value > 25;            --> no rows
b: select id from item where value > 25;            --> no rows
a: insert into item values (3, 30);
b: insert into item values (4, 40);
a: commit;
b: commit;                                          --> error serialization_failure
