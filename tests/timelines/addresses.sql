insert into network values ('10.0.0.0/8', 'office'), ('10.1/16', 'lab'), ('2001:db8::/32', 'six');
insert into device values (1, '10.1.2.3', '10.1.0.0/16'), (2, '10.0.0.9', '10.0.0.0/8'),
    (3, '2001:DB8:0:0::1', '2001:db8::/32'), (4, null, null), (5, '10.1.10.1', '10.1.0.0/16');

-- timeline: addresses sort by version, network, prefix length and host
select id from device order by address;                 --> (2), (1), (5), (3), (4)
select id from device where address > '10.1.2.3' order by address desc; --> (3), (5)
select a::inet::text from (values ('::/0'), ('10.9.0.0/8'), ('10.0.0.0/9'), ('10.0.0.1/8'), ('9.0.0.1')) v(a)
    order by a::inet; --> ('9.0.0.1/32'), ('10.0.0.1/8'), ('10.9.0.0/8'), ('10.0.0.0/9'), ('::/0')

-- timeline: one address is one key, however it is written
insert into device values (6, '2001:db8::0001/128', null); --> error unique_violation
insert into device values (6, '10.1.2.3/24', '10.001.0.0/16');
insert into device values (7, '10.7.7.7', '10.2.0.0/16'); --> error foreign_key_violation
call find('2001:0DB8::1');                              --> (3, inet '2001:db8::1', '2001:db8::1')

-- timeline: views and checks follow addresses
select * from located order by id, name; --> (1, 'lab'), (1, 'office'), (2, 'office'), (3, 'six'), (5, 'lab'), (5, 'office')
delete from device where address = '10.1.2.3';
select devices, first from spans where block = '10.1.0.0/16'; --> (1, '10.1.10.1')
update device set address = '127.0.0.1' where id = 2;   --> error check_violation

-- timeline: text that is no address is refused
insert into device values (8, '10.1.2', null);          --> error invalid_text_representation
call find('::1/129');                                   --> error invalid_text_representation
