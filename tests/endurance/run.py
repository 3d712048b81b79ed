"""Runs mixed load, with faults, on a server and its replica. docs/testing.md has the method."""

import argparse
import random
import shutil
import sys
import time
from pathlib import Path

import memory
import psycopg
from actor import PASSING_ERRORS, World
from bank import WRITERS, Auditor, Listener, Loader, Subscriber, Writer, check_at_rest
from novelty import Cruncher, Inventor, Migrator, Visitor
from processes import PATIENCE_S, Cluster, Failure, eventually, require
from trouble import Disruptor, Operator, Overreacher, Vanisher

KILLING_SHARE = 0.25  # of the run, at its start
SAMPLES = 540
# With fewer actions than this, the caches of compiled code are still filling when memory is judged.
ACTIONS_TO_JUDGE = 100_000


def populate(world: World) -> None:
    primary, replica = world.cluster.primary, world.cluster.replica
    world.actors += [Writer(world, identity) for identity in range(WRITERS)]
    world.actors.append(Migrator(world))
    for kind in (Loader, Listener, Cruncher, Visitor, Vanisher, Overreacher, Disruptor, Operator):
        world.actors.append(kind(world, primary))
    for kind in (Auditor, Subscriber, Inventor):
        world.actors += [kind(world, primary), kind(world, replica)]
    world.actors.append(Subscriber(world, primary, " 2"))


def watch(world: World, seconds: float) -> None:
    """Lets the time pass, unless a client fails or hangs, or a process ends."""
    end = time.monotonic() + seconds
    while True:
        for process in world.cluster.processes:
            process.require_alive()
        require(not world.failures, "\n".join(world.failures))
        now = time.monotonic()
        stuck = [actor.name for actor in world.actors if now - actor.due > PATIENCE_S]
        require(not stuck, f"no progress in {PATIENCE_S} s: {stuck}")
        if now >= end:
            return
        time.sleep(min(0.5, end - now))


def kill_at_random(world: World, seconds: float) -> None:
    cluster, source = world.cluster, random.Random(world.seed)
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        for process in (cluster.primary, cluster.replica, cluster.primary, cluster.publisher):
            watch(world, source.uniform(0, seconds / 30))
            process.kill_and_restart()


def sample_memory(world: World, seconds: float) -> dict[str, list[memory.Sample]]:
    servers = (world.cluster.primary, world.cluster.replica)
    samples: dict[str, list[memory.Sample]] = {server.name: [] for server in servers}
    start = time.monotonic()
    with (world.cluster.folder / "memory.csv").open("w", buffering=1) as table:
        print("second", "server", *memory.SLACK, sep=",", file=table)
        while (elapsed := time.monotonic() - start) < seconds:
            for server in servers:
                try:
                    sample = memory.sample(server)
                except psycopg.Error as error:
                    if error.sqlstate in PASSING_ERRORS or "out of memory" in str(error):
                        continue
                    raise
                samples[server.name].append(sample)
                figures = (f"{value:.2f}" for value in sample.values())
                print(round(elapsed), server.name, *figures, sep=",", file=table)
            watch(world, max(0.5, seconds / SAMPLES))
    return samples


def finish(world: World) -> None:
    """Verifies the servers as they run, kills them under load, and checks what they recover."""
    cluster = world.cluster
    servers = (cluster.primary, cluster.replica)
    for server in servers:
        cluster.command("verify", "--db", server.name)
        server.kill_and_restart()
    world.stopping.set()
    eventually("the clients to end", lambda: not any(a.is_alive() for a in world.actors))
    require(not world.failures, "\n".join(world.failures))
    for actor in world.actors:
        actor.disconnect()
        if isinstance(actor, Writer | Migrator):
            actor.connect()  # which settles a commit that is in doubt
            actor.disconnect()
    for server in servers:
        check_at_rest(server, [actor for actor in world.actors if isinstance(actor, Writer)])
    for process in (cluster.replica, cluster.publisher, cluster.primary):
        process.stop()
    for server in servers:
        cluster.command("verify", "--db", server.name)


def report(world: World, samples: dict[str, list[memory.Sample]]) -> None:
    counts = world.counts()
    counts["routines compiled by LLVM"] = world.cluster.count_llvm_objects()
    for process in world.cluster.processes:
        counts[f"kills of the {process.name}"] = process.kills
    for name, count in sorted((+counts).items()):
        print(f"{count:10,}  {name}")
    for name, series in samples.items():
        print(f"\nThe {name} without kills: the median of each sixth of the time, and the peak")
        for measure in memory.SLACK:
            figures = [*memory.medians(series, measure, 6), max(s[measure] for s in series)]
            print(f"{measure:>14}", *(f"{figure:8.1f}" for figure in figures))


def judge(world: World, samples: dict[str, list[memory.Sample]]) -> None:
    require(world.cluster.count_llvm_objects(), "LLVM compiled nothing")
    if world.counts()["actions"] < ACTIONS_TO_JUDGE:
        print(f"\nMemory is not judged, since that takes {ACTIONS_TO_JUDGE:,} actions.")
        return
    found = [f"the {n}'s {g}" for n, series in samples.items() for g in memory.growths(series)]
    require(not found, "; ".join(found))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tenon", type=Path, required=True)
    parser.add_argument("--output", type=Path, required=True, help="a folder, which is replaced")
    parser.add_argument("--seconds", type=float, default=3600)
    parser.add_argument("--rate", type=float, default=40, help="actions a second, of all clients")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--memory-limit", type=int, default=64, metavar="MIB")
    options = parser.parse_args()

    folder = options.output.resolve()
    if (folder / "broker.log").exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    cluster = Cluster(options.tenon, folder, options.memory_limit)
    world = World(cluster, options.seed, options.rate)
    samples = {}
    try:
        cluster.start(Path(__file__).with_name("schema.sql").read_text())
        populate(world)
        for actor in world.actors:
            actor.start()
        kill_at_random(world, options.seconds * KILLING_SHARE)
        samples = sample_memory(world, options.seconds * (1 - KILLING_SHARE))
        try:
            finish(world)
        finally:
            report(world, samples)
        judge(world, samples)
    except Failure as failure:
        print(f"\nFAILED with seed {options.seed}: {failure}\nThe files are in {folder}.")
        return 1
    finally:
        cluster.close()
    for name in ("broker", "cache", "primary", "replica"):
        shutil.rmtree(folder / name)
    print("\npassed")
    return 0


if __name__ == "__main__":
    sys.exit(main())
