"""Samples what a server holds, and judges whether that is flat."""

from itertools import pairwise
from pathlib import Path
from statistics import median

from processes import Server

MIB = 1 << 20
Sample = dict[str, float]

# What each measure may gain from the middle third of the samples to the last, besides a twentieth.
SLACK = {
    "resident MiB": 2,
    "counted MiB": 0.5,
    "code MiB": 0.5,
    "mappings": 50,
    "descriptors": 5,
    "threads": 5,
}


def sample(server: Server) -> Sample:
    process = Path(f"/proc/{server.child.pid}")
    status = dict(line.split(":", 1) for line in (process / "status").read_text().splitlines())
    mappings = [line.split() for line in (process / "maps").read_text().splitlines()]
    code = [fields[0].split("-") for fields in mappings if "x" in fields[1] and len(fields) == 5]
    with server.connect("sampler") as connection:
        [counted] = connection.execute("select used_bytes from pg_stat_memory").fetchone()
    return {
        "resident MiB": int(status["VmRSS"].split()[0]) / 1024,
        "counted MiB": counted / MIB,
        "code MiB": sum(int(end, 16) - int(start, 16) for start, end in code) / MIB,
        "mappings": len(mappings),
        "descriptors": len(list((process / "fd").iterdir())),
        "threads": int(status["Threads"]),
    }


def medians(samples: list[Sample], measure: str, parts: int) -> list[float]:
    """The median of each of so many equal periods."""
    bounds = [len(samples) * part // parts for part in range(parts + 1)]
    return [median(s[measure] for s in samples[a:b]) for a, b in pairwise(bounds)]


def growths(samples: list[Sample]) -> list[str]:
    """The first third is left out, since the caches fill in it."""
    found = []
    for measure, slack in SLACK.items():
        _, before, after = medians(samples, measure, 3)
        if after > before * 1.05 + slack:
            found.append(f"{measure} grew from {before:.1f} to {after:.1f}")
    return found
