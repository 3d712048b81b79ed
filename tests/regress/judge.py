"""Decides whether two answers agree, and if not, why.

A statement that changes one database and not the other spoils the names that it defines or writes.
A later disagreement that mentions such a name, and is of a kind that this could cause, is put down
to the earlier one. That is a guess, and it only chooses between causes: no disagreement is
ever counted as an agreement.
"""

import re
from collections import Counter
from itertools import accumulate, groupby, pairwise

from script import tokens, words

AGREES = "agree"
REFUSED = "refused"
FOLLOWS = "follows"
RESULT = "result"
ERROR = "error"
CRASH = "crash"
CAUSES = {
    REFUSED: "Refused feature",
    FOLLOWS: "Follows from an earlier one",
    RESULT: "Different result",
    ERROR: "Different error",
    CRASH: "Crash or hang",
}

NAME = r"(?:\S+ \. )?(\S+)"
KINDS = (
    "table|view|sequence|type|domain|function|procedure|aggregate|schema|index|role|user|group"
    "|collation|trigger|rule|policy|operator|tablespace|statistics|server"
)
DEFINED = re.compile(
    rf"(?:create|alter|drop) (?:\w+ )*?(?:{KINDS}) (?:if (?:not )?exists |only )*{NAME}"
)
WRITTEN = re.compile(
    rf"\b(?:into(?: temp| table)*|update|delete from|truncate(?: table)?|^copy|^declare|^prepare"
    rf"|inherits? \(?|partition(?: of)?|rename (?:\S+ )*?to|refresh materialized view) ?\b(?:only )?{NAME}"
)
ATTACHED = re.compile(
    rf"(?:create|drop|alter) (?:\w+ )*?(?:trigger|rule|policy|unique index) .*?\b(?:on(?! (?:insert|update|delete|select))|to) {NAME}"
)
NOT_NAMES = {
    "set",
    "of",
    "on",
    "by",
    "or",
    "to",
    "as",
    "(",
    ")",
    ",",
    "cascade",
    "restrict",
    "no",
    "all",
}
# The settings that show in results, with the OIDs of the types that they affect, and of text.
SETTINGS = {
    "datestyle": {1082, 1114, 1184, 25},
    "intervalstyle": {1186, 25},
    "extra_float_digits": {700, 701, 1021, 1022},
    "bytea_output": {17},
}
# What an object that is missing or left over, or rows that differ, can make Tenon answer.
AFTERMATH = (
    "23",
    "25P02",
    "26000",
    "2BP01",
    "34000",
    "3F000",
    "42501",
    "42701",
    "42703",
    "42704",
    "42710",
    "42723",
    "42809",
    "42883",
    "42P01",
    "42P07",
)
# Tenon answers so for what it has never heard of.
UNKNOWN = {"42883", "42704"}
ORDER_ENDS = {"limit", "offset", "fetch", "for"}
DIRECTION = re.compile(r"(\s+(asc|desc|nulls\s+\w+|using\s*\S+))+$", re.IGNORECASE)


def outermost(text):
    """The tokens outside all brackets, each with its start."""
    depth = 0
    for kind, start, end in tokens(text):
        token = text[start:end].lower()
        depth += (token in ("(", "[")) - (token in (")", "]"))
        if depth == 0 and kind != "blank":
            yield token, start


def sort_keys(text):
    """The expressions of the outermost `order by`."""
    found = list(outermost(text)) + [("limit", len(text))]
    starts = [
        i + 2 for i, pair in enumerate(pairwise(t for t, _ in found)) if pair == ("order", "by")
    ]
    if not starts:
        return []
    keys, start = [], found[starts[0] - 1][1] + len("by")
    for token, at in found[starts[0] :]:
        if token == "," or token in ORDER_ENDS:
            keys.append(DIRECTION.sub("", text[start:at].strip()))
            start = at + 1
        if token in ORDER_ENDS:
            return keys


def column_of(key, names):
    name = key.strip('"') if key[0] == '"' else key.lower()
    return int(key) - 1 if key.isdigit() else names.index(name) if name in names else None


def find_ties(text, answer, ask):
    """Sets the lengths of the runs of rows whose order the statement leaves open.

    To see the sort keys that are not result columns, this asks again with those added. If that
    cannot be done, no rows count as tied.
    """
    keys = sort_keys(text)
    hidden = [key for key in keys if column_of(key, answer.names) is None]
    columns = [column_of(key, answer.names) for key in keys if key not in hidden]
    rows = answer.rows
    if hidden:
        at = next((start for token, start in outermost(text) if token == "from"), 0)
        rows = ask(f"{text[:at]}, {', '.join(hidden)} {text[at:]}").rows
        columns += range(-len(hidden), 0)
    if len(rows) == len(answer.rows):
        answer.ties = [
            len(list(run)) for _, run in groupby(rows, lambda r: [r[c] for c in columns])
        ]
    else:
        answer.ties = [1] * len(answer.rows)


def same_order(theirs, ours):
    edges = pairwise(accumulate(theirs.ties, initial=0))
    return all(Counter(theirs.rows[a:b]) == Counter(ours.rows[a:b]) for a, b in edges)


def difference(theirs, ours):
    """The cause and a few words on it."""
    if theirs.state != ours.state:
        lacks = ours.state == "0A000" or (ours.state in UNKNOWN and not theirs.state)
        if lacks:
            return REFUSED, ours.message
        return ERROR, f"{ours.state or 'success'} for {theirs.state or 'success'}"
    if Counter(theirs.rows) != Counter(ours.rows):
        return RESULT, "rows"
    for part in ("types", "names", "tag"):
        if getattr(theirs, part) != getattr(ours, part):
            return RESULT, part
    if not same_order(theirs, ours):
        return RESULT, "order"
    return AGREES, ""


def targets(text):
    found = [m[1] for m in (DEFINED.match(text), ATTACHED.match(text)) if m]
    return set(found + WRITTEN.findall(text)) - NOT_NAMES


class Judge:
    """Judges the statements of one database, in their order."""

    def __init__(self):
        # These map each spoiled name, and each setting that differs, to what first went wrong.
        self.spoiled = {}
        self.settings = {}
        self.in_transaction = []  # what has gone wrong since the last `begin`

    def verdict(self, statement, theirs, ours):
        """The cause of a disagreement, and a few words on it or on what it follows from."""
        parts = words(statement)
        text = " ".join(parts)
        cause, detail = difference(theirs, ours)
        if not theirs.state and not ours.state:
            self.forget(parts, text)
        origins = [self.spoiled[name] for name in re.findall(r"\w+", text) if name in self.spoiled]
        if cause != AGREES and (earlier := self.explanations(parts, origins, detail, theirs, ours)):
            cause, detail = FOLLOWS, earlier[0]
        if parts[:1] in (["begin"], ["start"]):
            self.in_transaction.clear()
        elif cause != AGREES:
            self.in_transaction.append(detail)
        if bool(theirs.state) != bool(ours.state) or theirs.tag != ours.tag:
            origin = detail if cause == FOLLOWS else ours.message or detail
            self.spoiled = dict.fromkeys(targets(text), origin) | self.spoiled
            if parts[0] == "set":
                self.settings |= dict.fromkeys(SETTINGS.keys() & parts[1:3], origin)
        elif origins and not theirs.state:
            self.spoiled = dict.fromkeys(targets(text), origins[0]) | self.spoiled
        return cause, detail

    def explanations(self, parts, origins, detail, theirs, ours):
        """The earlier disagreements that could have caused this one."""
        if ours.state and not ours.state.startswith(AFTERMATH):
            return []
        if ours.state == "25P02" or theirs.state == "25P02" or parts[0] in ("commit", "end"):
            return self.in_transaction
        shown = [
            origin for name, origin in self.settings.items() if SETTINGS[name] & set(ours.types)
        ]
        return (
            origins + shown if detail == "rows" else [] if detail in ("types", "order") else origins
        )

    def forget(self, parts, text):
        """A name that both have just created, or a setting that both have set, is sound again."""
        if parts[:1] == ["create"] and (defined := DEFINED.match(text)):
            self.spoiled.pop(defined[1], None)
        if parts[:1] in (["set"], ["reset"]):
            for name in parts[1:3]:
                self.settings.pop(name, None)
        if parts[:1] in (["rollback"], ["abort"]):
            self.settings.clear()
