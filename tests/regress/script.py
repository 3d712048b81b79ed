"""Reads a script for psql as the statements that psql would send."""

import re
from dataclasses import dataclass
from pathlib import Path

TOKEN = re.compile(
    r"""(?P<blank> \s+ | --[^\n]* )
      | (?P<comment> /\* )
      | (?P<string> [eE]'(?:[^'\\]|\\.|'')*' | '(?:[^']|'')*'
                  | (?P<dollars>\$(?:[^\W\d]\w*)?\$).*?(?P=dollars) )
      | (?P<word> [^\W\d][\w$]* | "(?:[^"]|"")*" )
      | (?P<variable> :(?:\w+|'\w+'|"\w+") )
      | (?P<command> \\[^;:][^\n]* )
      | (?P<other> :: | \\[;:] | \d+ | . )""",
    re.DOTALL | re.VERBOSE,
)
COMMENT_EDGE = re.compile(r"/\*|\*/")
ARGUMENT = re.compile(r"'((?:[^']|'')*)'|:(\w+)|(\S+)")
COPY_INPUT = re.compile(r"(copy\s[^;]*?\sfrom\s+)(?:stdin|'([^']*)')", re.IGNORECASE)
END_OF_DATA = re.compile(r"^\\\.$", re.MULTILINE)


@dataclass
class Statement:
    line: int
    text: str | None  # None stands for a new connection
    data: bytes = b""  # the input of a copy


def tokens(text, at=0):
    """Yields the kind, start and end of each token."""
    while at < len(text):
        match = TOKEN.match(text, at)
        kind, end = match.lastgroup, match.end()
        if kind == "comment":
            kind, depth = "blank", 0
            for edge in COMMENT_EDGE.finditer(text, at):
                depth += 1 if edge[0] == "/*" else -1
                end = edge.end()
                if depth == 0:
                    break
        yield kind, at, end
        at = end


def words(text):
    """The tokens of a statement, with names folded and unquoted."""
    return [
        text[start:end].strip('"') if text[start] == '"' else text[start:end].lower()
        for kind, start, end in tokens(text)
        if kind != "blank"
    ]


class Script:
    """Iterates over a file's statements. Whoever runs them reports each result to `ran`."""

    def __init__(self, path):
        self.text = path.read_text(errors="surrogateescape")
        self.folder = path.parent.parent
        self.at = 0
        self.variables = {}
        self.conditions = []  # of the enclosing \if commands
        self.prefix = None  # of the variables that the last statement sets with \gset

    def __iter__(self):
        while self.at < len(self.text):
            statement = self.read()
            if statement and all(self.conditions):
                yield statement

    def ran(self, names, rows):
        if self.prefix is not None and len(rows) == 1:
            self.variables.update((self.prefix + n, v or "") for n, v in zip(names, rows[0]))
        self.prefix = None

    def read(self):
        """Reads up to the end of one statement or one command."""
        pieces, line, depth, last = [], 0, 0, ""
        opening, closing = ("(",), (")",)  # a semicolon between these ends nothing
        for kind, start, end in tokens(self.text, self.at):
            piece, self.at = self.text[start:end], end
            if kind == "blank" and not pieces:
                continue
            line = line or self.text.count("\n", 0, start) + 1
            if kind == "command":
                return self.command(piece, line, "".join(pieces))
            if piece == ";" and depth <= 0:
                break
            word = piece.lower()
            if (last, word) == ("begin", "atomic"):
                opening, closing = ("(", "atomic", "case"), (")", "end")
            depth += (word in opening) - (word in closing)
            last = last if kind == "blank" else word
            pieces.append(self.expand(piece) if kind == "variable" else piece.removeprefix("\\"))
        return self.with_input(line, "".join(pieces).strip()) if pieces else None

    def expand(self, piece):
        value = self.variables.get(piece.strip(":'\""))
        quote = piece[1] if piece[1] in "'\"" else ""
        if value is None:
            return piece
        return quote + value.replace(quote, quote * 2) + quote

    def with_input(self, line, text):
        """Neither server reads files: the data of every copy comes through the connection."""
        match = COPY_INPUT.match(text)
        if not match or not all(self.conditions):
            return Statement(line, text)
        if match[2] is not None:
            path = Path(match[2])
            if not (path.is_relative_to(self.folder) and path.is_file()):
                return Statement(line, text)
            return Statement(line, match[1] + "stdin" + text[match.end() :], path.read_bytes())
        start = self.text.find("\n", self.at) + 1
        end = END_OF_DATA.search(self.text, start)
        # A copy that is meant to fail at once has no data after it.
        if not end or re.search(
            r"^copy .* stdin", self.text[start : end.start()], re.IGNORECASE | re.MULTILINE
        ):
            return Statement(line, text)
        self.at = end.end()
        return Statement(
            line, text, self.text[start : end.start()].encode(errors="surrogateescape")
        )

    def command(self, text, line, pending):
        name, _, rest = text[1:].partition(" ")
        values = [
            self.variables.get(variable, "") if variable else plain or quoted.replace("''", "'")
            for quoted, variable, plain in ARGUMENT.findall(rest)
        ]
        if name == "if":
            self.conditions.append(values[:1] in (["t"], ["true"], ["on"], ["1"]))
        elif name == "else":
            self.conditions[-1] = not self.conditions[-1]
        elif name == "endif":
            self.conditions.pop()
        elif not all(self.conditions):
            pass
        elif name == "quit":
            self.at = len(self.text)
        elif name == "set" and values:
            self.variables[values[0]] = "".join(values[1:])
        elif name == "getenv" and values[1:] == ["PG_ABS_SRCDIR"]:
            self.variables[values[0]] = str(self.folder)
        elif name in ("c", "connect"):
            return Statement(line, None)
        elif name == "gset":
            self.prefix = "".join(values)
        return Statement(line, pending.strip()) if pending else None
