#!/usr/bin/env python3
"""Writes saslprep_tables.inc from Python's copies of Unicode's data and of RFC 3454's tables.

SASLprep refuses whatever Unicode 3.2 lacks, so the result never changes.
"""

import stringprep
import textwrap
import unicodedata

HANGUL = range(0xAC00, 0xD7A4)
PROHIBITED = "a1 c12 c21 c22 c3 c4 c5 c6 c7 c8 c9".split()


def is_in(tables, code):
    return any(getattr(stringprep, "in_table_" + name)(chr(code)) for name in tables)


def edges(tables):
    """The characters at which being in the tables starts or stops."""
    inside = [False] + [is_in(tables, code) for code in range(0x110000)]
    return [code for code in range(0x110000) if inside[code] != inside[code + 1]]


def parts(code):
    return [int(word, 16) for word in unicodedata.decomposition(chr(code)).split() if word[0] != "<"]


def decompositions(known):
    """Runs of (first, count, target, second), where the target goes up with the character."""
    runs, long = [], []
    for code in known:
        target = parts(code)
        if len(target) > 2:
            long += [code, *target, 0]
        elif len(target) == 1 and runs and runs[-1][0] + runs[-1][1] == code and not runs[-1][3] \
                and runs[-1][2] + runs[-1][1] == target[0]:
            runs[-1][1] += 1
        elif target:
            composes = unicodedata.normalize("NFC", "".join(map(chr, target))) == chr(code)
            runs.append([code, 0 if composes else 1, *target, 0][:4])
    return [number for run in runs for number in run], long


def show(name, numbers):
    print(f"static const uint32_t {name}[] = {{")
    print(textwrap.fill(" ".join(f"{number}," for number in numbers), 100).replace(", ", ","))
    print("};")


def main():
    known = [code for code in range(0x80, 0x30000) if not is_in(PROHIBITED, code) and code not in HANGUL]
    runs, long = decompositions(known)
    classes = [(code, unicodedata.combining(chr(code))) for code in known]
    print("/* Made by saslprep_tables.py. saslprep.c explains the forms. */")
    for name, tables in [("ignored", ["b1"]), ("spaces", ["c12"]), ("prohibited", PROHIBITED),
                         ("right_to_left", ["d1"]), ("left_to_right", ["d2"])]:
        show(name, edges(tables))
    show("combining", [number for pair in classes if pair[1] for number in pair])
    show("short_forms", runs)
    show("long_forms", long)


main()
