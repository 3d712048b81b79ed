insert into customer (name, email, feelings, tags, born, seen, badge)
values ('Ada', 'Ada@Example.org', '{sad,"it''s fine"}', '{"a b",c}', '1915-12-10', '2020-01-02 03:04:05.678+00', 'AB'),
       (E'tab\there', null, null, default, null, null, null);
insert into orders (customer_id, total, qty, note, details, term, token, photo, host, weight, at)
values (1, 9.90, 60, 'First', '{"a": [1, 2]}', '1 day 02:00', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', '\x00ff',
        '192.0.2.1', 0.1, '12:30:00.25'),
       (2, default, default, default, default, null, null, null, null, null, null);
insert into sales."Deal" (region, order_id) values (1, 1);
select setval('sales.countdown', 42);
