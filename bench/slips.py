"""Mechanical slips in C source: a statement deleted, or an operator, a comparison or a constant changed."""
import random
import re
from dataclasses import dataclass
from typing import Iterator

OPERATORS = {"+": "-", "-": "+", "*": "/", "/": "*", "&": "|", "|": "&", "&&": "||", "||": "&&",
             "+=": "-=", "-=": "+=", "<<": ">>", ">>": "<<", "|=": "&=", "&=": "|="}
COMPARISONS = ["<", "<=", ">", ">=", "==", "!="]
IGNORED = re.compile(r'/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\])*"|^[ \t]*#(?:\\\n|[^\n])*', re.S | re.M)
FUNCTION = re.compile(r"(\w+)\s*\([^;{}()]*\)\s*\{")
STATEMENT = re.compile(r"(?<=[;{})])\s*\n\s*((?!return|break|continue|if|else|for|while)"
                       r"(?:[*(]|\w+\s*[-+|&]?[=(\[.]|\w+(?:->|\+\+|--))[^;{}]*);")
OPERATOR = re.compile(r"(?<=[\w)\] ])(?<!\w \*)(&&|\|\||[-+|&]=|<<(?!=)|>>(?!=)|[<>=!]=|(?<![-<>])[<>](?![<>])"
                      r"|(?<= )[-+*/&|](?= )|(?<=[\w)])[-+](?=[\w(]))")
CONSTANT = re.compile(r"\b(0x[0-9a-fA-F]+|\d+)(?=[uUlL]*\b)")


@dataclass
class Slip:
    kind: str
    function: str
    start: int
    end: int
    text: str


def bodies(code: str) -> Iterator[tuple[str, int, int]]:
    end = 0
    while match := FUNCTION.search(code, end):
        end, depth = match.end(), 1
        while depth and end < len(code):
            depth += {"{": 1, "}": -1}.get(code[end], 0)
            end += 1
        yield match[1], match.end() - 1, end


def all_slips(source: str, chance: random.Random) -> dict[str, list[Slip]]:
    code = IGNORED.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), source)
    slips: list[Slip] = []
    for name, start, end in bodies(code):
        for match in STATEMENT.finditer(code, start, end):
            slips.append(Slip("deletion", name, *match.span(1), ""))
        for match in OPERATOR.finditer(code, start, end):
            if match[1] in COMPARISONS:
                other = chance.choice([c for c in COMPARISONS if c != match[1]])
                slips.append(Slip("comparison", name, *match.span(1), other))
            else:
                slips.append(Slip("operator", name, *match.span(1), OPERATORS[match[1]]))
        for match in CONSTANT.finditer(code, start, end):
            n = int(match[1], 16 if "x" in match[1] else 10)
            other = chance.choice(sorted({n + 1, abs(n - 1), 2 * n, n // 2, n + 8, 0} - {n}))
            slips.append(Slip("constant", name, *match.span(1), str(other)))
    chance.shuffle(slips)
    return {kind: [slip for slip in slips if slip.kind == kind] for kind in sorted({s.kind for s in slips})}
