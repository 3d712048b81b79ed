-- SQLite's side of sales.lua. It prints nothing.
.output /dev/null
pragma page_size = 65536;
pragma journal_mode = off;
pragma secure_delete = off;
pragma temp_store = memory;
pragma locking_mode = exclusive;
.output
create table sale (
  id integer primary key,
  product int not null,
  quantity int not null,
  cents int not null,
  channel text not null
);
