-- Run this with: tenon test ledger.lua ledger.sql

insert into customer values (1, 'A shop in Tokyo', 'Asia/Tokyo'), (2, 'A cafe in New York', 'America/New_York');
insert into account values
    (1, null, null, 'assets', 'asset'), (2, 1, null, 'bank', 'asset'),
    (3, null, null, 'owed', 'liability'), (4, 3, 1, 'shop', 'liability'), (5, 3, 2, 'cafe', 'liability'),
    (6, null, null, 'fees', 'income');

call post('2025-03-08 16:00Z', '{"reference": "pay-1", "memo": "card payment"}',
    '[{"account": 2, "amount": 100}, {"account": 4, "amount": -97.5}, {"account": 6, "amount": -2.5}]');
call post('2025-03-09 04:30Z', '{"reference": "pay-2", "memo": "card payment"}',
    '[{"account": 2, "amount": 40}, {"account": 5, "amount": -40}]');
call post('2025-03-10 04:30Z', '{"memo": "payout"}',
    '[{"account": 2, "amount": -55}, {"account": 4, "amount": 30}, {"account": 5, "amount": 25}]');

-- timeline: balances add up through the tree of accounts
select * from trial_balance order by name; --> ('assets', 85), ('assets:bank', 85), ('fees', -2.5), ('owed', -82.5), ('owed:cafe', -15), ('owed:shop', -67.5)

-- timeline: a statement shows the running balance
select memo, amount, balance from statement where account_id = 2 order by posted_at; --> ('card payment', 100, 100), ('card payment', 40, 140), ('payout', -55, 85)

-- timeline: days are the customer's own, also when its clocks change
call report(1, '2025-03-01', '2025-03-31'); --> ('2025-03-09', 1, 0, 97.5, -97.5), ('2025-03-10', 1, 30, 0, -67.5)
call report(2, '2025-03-01', '2025-03-31'); --> ('2025-03-08', 1, 0, 40, -40), ('2025-03-10', 1, 25, 0, -15)
call report(2, '2025-03-10', '2025-03-10'); --> ('2025-03-10', 1, 25, 0, -15)
update customer set zone = 'Pacific/Honolulu' where id = 2;
call report(2, '2025-03-01', '2025-03-31'); --> ('2025-03-08', 1, 0, 40, -40), ('2025-03-09', 1, 25, 0, -15)
update customer set zone = 'Atlantis' where id = 2; --> error invalid_parameter_value

-- timeline: a payment that is reported twice is posted once
call post('2025-03-11 00:00Z', '{"reference": "pay-2"}',
    '[{"account": 2, "amount": 40}, {"account": 5, "amount": -40}]'); --> no rows
select amount from balance where account_id = 2;                      --> (85)

-- timeline: an entry must balance
call post('2025-03-11 00:00Z', '{}',
    '[{"account": 2, "amount": 40}, {"account": 5, "amount": -39.99}]'); --> error assertion_violation
select count(*) from entry;                                              --> (3)

-- timeline: two writers post to the same accounts without waiting
a: begin;
b: begin;
a: call post('2025-03-12 00:00Z', '{}', '[{"account": 2, "amount": 1}, {"account": 4, "amount": -1}]');
b: call post('2025-03-12 00:00Z', '{}', '[{"account": 2, "amount": 2}, {"account": 4, "amount": -2}]');
a: commit;
b: commit;
a: call report(1, '2025-03-12', '2025-03-12'); --> ('2025-03-12', 2, 0, 3, -70.5)
