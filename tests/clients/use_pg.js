// node-postgres, with its cursors and streams.
const { Readable } = require("node:stream");
const { pipeline } = require("node:stream/promises");
const { once } = require("node:events");
const { Pool } = require("pg");
const Cursor = require("pg-cursor");
const copy = require("pg-copy-streams");

const pool = new Pool({ max: 4 });

async function show(query, values) {
  const { command, rowCount, rows } = await pool.query(query, values);
  console.log(command, rowCount, JSON.stringify(rows));
}

async function valuesRoundTrip() {
  await show(`create table item (id serial primary key, name text unique, price numeric(6, 2),
    at timestamptz, tags int[], facts jsonb, photo bytea, term interval, sold boolean)`);
  const insert = "insert into item values (default, $1, $2, $3, $4, $5, $6, $7, $8) returning *";
  await show(insert, ["it's", 1.5, new Date(1e12), [1, null], { a: [1] }, Buffer.from([0]), "1 day", true]);
  await show(insert, Array(8).fill(null));
  await show(insert, ["it's", ...Array(7).fill(null)]).catch((error) =>
    console.log(error.code, error.table, error.constraint, error.severity),
  );
  const results = await pool.query("select 1 as one; select name from item limit 0");
  console.log(results.map(({ fields }) => fields.map((field) => [field.name, field.dataTypeID])));
}

async function clientsShareARow() {
  const add = { name: "add", text: "update item set price = price + $1 where id = 1" };
  await Promise.all(Array.from({ length: 40 }, (_, n) => pool.query({ ...add, values: [n] })));
  await show("select price from item where id = any($1) limit $2", [[1], 5]);
}

async function streams(client) {
  const lines = Array.from({ length: 3000 }, (_, n) => `n${n},${n % 7}\n`);
  await pipeline(Readable.from(lines), client.query(copy.from("copy item (name, price) from stdin csv")));
  const copied = await client.query(copy.to("copy (select count(*) from item) to stdout")).toArray();
  console.log(copied.join(""));
  const cursor = client.query(new Cursor("select name from item where price = $1 order by id", [3]));
  for (let page = 0; page < 3; page++) console.log(await cursor.read(2));
  await cursor.close();
}

async function notifications(client) {
  await client.query("listen news");
  const [[heard]] = await Promise.all([once(client, "notification"), pool.query("notify news, 'hi'")]);
  console.log(heard.channel, heard.payload);
}

async function main() {
  await valuesRoundTrip();
  await clientsShareARow();
  const client = await pool.connect();
  await streams(client);
  await notifications(client);
  client.release();
  await pool.end();
}

main();
