"""Reading a formula into a tree, with R's operators and their precedence."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from mse.core.errors import InputError, unknown_name


@dataclass(frozen=True)
class Name:
    """A variable, such as `age`."""

    text: str


@dataclass(frozen=True)
class Call:
    """A function, an operator or parentheses, with its arguments."""

    function: str
    arguments: tuple[Node, ...]
    keywords: tuple[tuple[str, Node], ...] = ()

    def match(self, names: Sequence[str], required: int = 0) -> dict[str, Node]:
        """The arguments by name: keywords first, then the rest in order, as R matches them."""
        matched = dict(self.keywords)
        for keyword in matched:
            if keyword not in names:
                raise unknown_name(f"argument of {self.function}()", keyword, names)
        open_names = [name for name in names if name not in matched]
        if len(self.arguments) > len(open_names):
            raise InputError(f"{self.function}() has too many arguments")
        matched |= dict(zip(open_names, self.arguments, strict=False))
        for name in names[:required]:
            if name not in matched:
                raise InputError(f"{self.function}() needs its argument {name!r}")
        return matched


Node = float | str | Name | Call

_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)L?
    |(?P<name>[A-Za-z.][A-Za-z0-9._]*)
    |(?P<text>'[^']*'|"[^"]*")
    |(?P<symbol>%in%|[<>=!]=|\S))""",
    re.VERBOSE,
)
_INFIX = {"|": 2, "&": 3, "+": 6, "-": 6, "*": 7, "/": 7, "%in%": 8, ":": 9, "^": 11}
_INFIX |= dict.fromkeys(("==", "!=", "<", "<=", ">", ">="), 5)
_PREFIX = {"~": 1, "!": 4, "-": 10, "+": 10}
_MOST_TOKENS = 300  # keeps the trees within Python's limit on recursion


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = [(str(m.lastgroup), m[str(m.lastgroup)]) for m in _TOKEN.finditer(text)]
        if len(self.tokens) > _MOST_TOKENS:
            raise InputError("it is too long")
        self.tokens.append(("end", ""))
        self.position = 0

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[min(self.position + ahead, len(self.tokens) - 1)][1]

    def accept(self, symbol: str) -> bool:
        found = self.peek() == symbol
        self.position += found
        return found

    def expect(self, symbol: str) -> None:
        if not self.accept(symbol):
            raise self.unexpected()

    def unexpected(self) -> InputError:
        return InputError(f"{self.peek()!r} is not expected" if self.peek() else "it ends early")

    def expression(self, above: int = 0) -> Node:
        node = self.operand()
        while _INFIX.get(operator := self.peek(), 0) > above:
            self.position += 1
            binds_right = operator == "^"
            node = Call(operator, (node, self.expression(_INFIX[operator] - binds_right)))
        return node

    def operand(self) -> Node:
        kind, word = self.tokens[self.position]
        if kind in ("symbol", "end") and word not in (*_PREFIX, "("):
            raise self.unexpected()
        self.position += 1
        if kind == "number":
            return float(word)
        if kind == "text":
            return word[1:-1]
        if kind == "name":
            return self.call(word) if self.accept("(") else Name(word)
        inner = self.expression(_PREFIX.get(word, 0))
        if word == "(":
            self.expect(")")
        return Call(word, (inner,))

    def call(self, function: str) -> Call:
        arguments: list[Node] = []
        keywords: dict[str, Node] = {}
        while not self.accept(")"):
            if arguments or keywords:
                self.expect(",")
            if self.peek(1) == "=":
                keyword = self.peek()
                if keyword in keywords:
                    raise InputError(f"{function}() has {keyword!r} twice")
                self.position += 2
                keywords[keyword] = self.expression()
            else:
                arguments.append(self.expression())
        return Call(function, tuple(arguments), tuple(keywords.items()))


def parse(text: str) -> tuple[Node, ...]:
    """The right-hand sides of one formula, or of several between commas or in `list(...)`."""
    parser = _Parser(text)
    nodes = [parser.expression()]
    while parser.accept(","):
        nodes.append(parser.expression())
    parser.expect("")
    if len(nodes) == 1 and isinstance(nodes[0], Call) and nodes[0].function == "list":
        if nodes[0].keywords:
            raise InputError("give the formulas of list() without names, in the fleets' order")
        nodes = list(nodes[0].arguments)
    return tuple(right_side(node) for node in nodes)


def right_side(node: Node) -> Node:
    """A formula without its `~`, which may be left out."""
    return node.arguments[0] if isinstance(node, Call) and node.function == "~" else node


def spelling(node: Node) -> str:
    """The tree as text again, without spaces."""
    if isinstance(node, float):
        return f"{node:g}"
    if isinstance(node, str):
        return repr(node)
    if isinstance(node, Name):
        return node.text
    parts = [spelling(argument) for argument in node.arguments]
    if node.function in _INFIX and len(parts) == 2:
        return node.function.join(parts)
    if node.function in _PREFIX:
        return node.function + parts[0]
    parts += [f"{keyword}={spelling(value)}" for keyword, value in node.keywords]
    return f"{node.function.strip('(')}({','.join(parts)})"
