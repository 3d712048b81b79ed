"""asyncpg, which prepares everything, and sends and takes only binary forms."""

import asyncio
import decimal

import asyncpg


async def transfer(pool, number):
    async with pool.acquire() as connection, connection.transaction():
        await connection.execute("update account set total = total + $1 where id = 1", number)


async def read_in_parts(connection):
    async with connection.transaction(isolation="repeatable_read", readonly=True):
        cursor = await connection.cursor("select id from account where id > $1 order by id", 5)
        print(await cursor.fetch(2), await cursor.forward(3), await cursor.fetchrow())
        print(len([row async for row in connection.cursor("select * from account", prefetch=7)]))


async def hear(pool, connection):
    heard = asyncio.get_running_loop().create_future()

    def take(_connection, _sender, channel, payload):
        heard.set_result((channel, payload))

    await connection.add_listener("news", take)
    await pool.execute("select pg_notify('news', $1)", "hello")
    print(await heard)
    await connection.remove_listener("news", take)


async def main():
    pool = await asyncpg.create_pool(min_size=4, max_size=4)
    await pool.execute(
        "create table account (id int primary key, total numeric(9, 2), tags text[])"
    )
    await pool.executemany("insert into account values ($1, 0, $2)", [(1, ["a"]), (2, None)])
    await asyncio.gather(*(transfer(pool, number) for number in range(50)))
    print(await pool.fetch("select * from account order by id"))
    async with pool.acquire() as connection:
        rows = [(number, decimal.Decimal(number) / 4, []) for number in range(3, 500)]
        print(await connection.copy_records_to_table("account", records=rows))
        await read_in_parts(connection)
        await hear(pool, connection)
        for change in ("add column note text", "drop column tags"):
            await connection.execute(f"alter table account {change}")
            print(await connection.fetchrow("select * from account where id = $1", 3))
        try:
            await connection.execute("select pg_sleep(60)", timeout=0.2)
        except asyncio.TimeoutError:
            print(await connection.fetchval("select 'still there'"))
    await pool.close()


asyncio.run(main())
