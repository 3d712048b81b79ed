// postgres.js, which describes each statement before it runs it, and pipelines.
const { Readable } = require("node:stream");
const { pipeline } = require("node:stream/promises");
const postgres = require("postgres").default;

const sql = postgres({ max: 4, onnotice: (notice) => console.log(notice.severity, notice.code) });
const show = (rows) => console.log(rows.command, rows.count, JSON.stringify(rows));

async function valuesRoundTrip() {
  show(await sql`drop table if exists item`);
  show(await sql`create table item (id bigint generated always as identity primary key,
    name text unique, at timestamptz, tags text[], facts jsonb, photo bytea, sold boolean)`);
  const item = { name: "it's", at: new Date(1e12), tags: ["a", 'b"'], facts: { a: [1] } };
  show(await sql`insert into item ${sql({ ...item, photo: Buffer.from([0]), sold: true })} returning *`);
  show(await sql`insert into item ${sql([{ name: "b" }, { name: "c" }])}`);
  show(await sql`update item set ${sql({ sold: false })} where name in ${sql(["b", "c"])}`);
  show(await sql`select ${1}::int + 1 as n, ${"x"} as t, ${true} as b, ${10n} as big, ${null} as nothing`);
  const described = await sql`select id, tags from item where name = ${""} and at < ${0}`.describe();
  console.log(described.types, described.columns.map((column) => [column.name, column.type]));
}

async function transactions() {
  await sql.begin("isolation level serializable", async (sql) => {
    await sql`delete from item where name = 'c'`;
    await sql
      .savepoint((sql) => [sql`insert into item (name) values ('d')`, sql`update item set name = 'e'`])
      .catch((error) => console.log(error.code, error.constraint_name));
  });
  const add = (n) => sql`insert into item (name) values (${"n" + n})`;
  await Promise.all(Array.from({ length: 200 }, (_, n) => add(n)));
  show(await sql`select count(*) from item`.values());
}

async function streams() {
  await pipeline(Readable.from(["x\n", "y\n"]), await sql`copy item (name) from stdin`.writable());
  for await (const rows of sql`select name from item order by name desc`.cursor(2)) {
    console.log(rows.map((row) => row.name));
    if (rows[0].name < "n98") break;
  }
}

async function notificationsAndCancelling() {
  console.log(await new Promise((hear) => sql.listen("news", hear, () => sql.notify("news", "hi"))));
  const sleep = sql`select pg_sleep(60)`.execute();
  setTimeout(() => sleep.cancel(), 500);
  await sleep.catch((error) => console.log(error.code));
}

async function main() {
  await valuesRoundTrip();
  await transactions();
  await streams();
  await notificationsAndCancelling();
  await sql.end();
}

main();
