"""Shows a league's ten best players, and shows them again after each commit that changes them.

Usage: leaderboard.py URL LEAGUE
"""

import json
import select
import sys

import psycopg

TOP_TEN = """
    select p.name, sum(s.points) as points
    from player p join score s on s.player_id = p.id
    where p.league = $1
    group by p.id, p.name
    order by points desc, p.name
    limit 10
"""

rows = []


def receive(notification):
    news = json.loads(notification.payload)
    if news["kind"] == "failed":
        sys.exit(news["message"])
    if news["kind"] != "change":
        rows.clear()
    for row in news["removed"]:
        rows.remove(row)
    rows.extend(news["added"])
    if news["last"]:
        rows.sort(key=lambda row: (-row[1], row[0]))
        for rank, (name, points) in enumerate(rows, 1):
            print(f"{rank:2}. {name:20} {points:6}")
        print("-" * 31, flush=True)


url, league = sys.argv[1:]
with psycopg.connect(url, autocommit=True) as connection:
    # psycopg gives the handler whatever has arrived by the end of each statement.
    connection.add_notify_handler(receive)
    connection.execute("select tenon_subscribe('board', %s, %s)", [TOP_TEN, int(league)])
    while True:
        select.select([connection], [], [])
        connection.execute("")
