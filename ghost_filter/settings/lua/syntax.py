"""A Lua 5.1 script as a tree of tuples, each led by its kind."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from ghost_filter.errors import ConfigError
from ghost_filter.limits import MAX_SCRIPT_DEPTH
from ghost_filter.settings.lua.tokens import END, Tokens

Node = tuple[Any, ...]
T = TypeVar("T")

_LEVELS = ("or", "and", "< > <= >= ~= ==", "..", "+ -", "* / %", "", "^")
_BINDING = {sign: level for level, signs in enumerate(_LEVELS, 1) for sign in signs.split()}
_UNARY = _LEVELS.index("") + 1
_CONSTANTS = {"nil": None, "true": True, "false": False}
_LONGEST_TEXT = 200
_BLOCK_ENDS = ("end", "else", "elseif", "until", END)


def parse_lua(text: str) -> list[Node]:
    """The statements, each with its line. Errors begin with the line."""
    return _Parser(Tokens(text)).block(END)


def _text(literal: str) -> Node:
    is_long = literal[0] == "["
    bracket = literal.index("[", 1) + 1 if is_long else 1
    text = literal[bracket:-bracket].removeprefix("\n")
    if "\\" in text and not is_long:
        return "unfollowed", "the string escape"
    return ("value", text) if len(text) <= _LONGEST_TEXT else ("unfollowed", "the long string")


class _Parser:
    def __init__(self, tokens: Tokens) -> None:
        self._tokens, self._take, self._expect = tokens, tokens.take, tokens.expect
        self._depth = 0

    def block(self, closing: str | None = "end") -> list[Node]:
        statements = []
        while self._tokens.peek().kind not in _BLOCK_ENDS:
            if not self._take(";"):
                statements.append((self._tokens.peek().line, self._nested(self._statement)))
        if closing:
            self._expect(closing)
        return statements

    def _nested(self, parse: Callable[[], Node]) -> Node:
        self._depth += 1
        if self._depth > MAX_SCRIPT_DEPTH:
            line = self._tokens.peek().line
            raise ConfigError(f"line {line}: nested deeper than the limit of {MAX_SCRIPT_DEPTH}")
        node = parse()
        self._depth -= 1
        return node

    def _statement(self) -> Node:
        line = self._tokens.peek().line
        if self._take("if"):
            return self._branches()
        if self._take("while"):
            condition = self._expression()
            self._expect("do")
            return "while", condition, self.block()
        if self._take("repeat"):
            body = self.block("until")
            until = ("if", [(self._expression(), [(line, ("break",))])])
            return "while", ("value", True), [*body, (line, until)]
        if self._take("for"):
            names, kind = (
                self._list(self._name),
                "for" if self._take("=") else self._expect("in").kind,
            )
            values = self._list(self._expression)
            self._expect("do")
            return kind, names, values, self.block()
        if self._take("do"):
            return "if", [(("value", True), self.block())]
        if self._take("break"):
            return ("break",)
        if self._take("return"):
            is_bare = self._tokens.peek().kind in (*_BLOCK_ENDS, ";")
            return "return", [] if is_bare else self._list(self._expression)
        return self._assignment()

    def _branches(self) -> Node:
        branches: list[tuple[Node, list[Node]]] = []
        while not branches or self._take("elseif"):
            condition = self._expression()
            self._expect("then")
            branches.append((condition, self.block(None)))
        if self._take("else"):
            branches.append((("value", True), self.block(None)))
        self._expect("end")
        return "if", branches

    def _assignment(self) -> Node:
        if self._take("local"):
            if self._take("function"):
                return "local", [self._name()], [self._function()]
            names = self._list(self._name)
            return "local", names, self._list(self._expression) if self._take("=") else []
        if self._take("function"):
            target: Node = ("name", self._name())
            own = []
            while sign := self._take(".", ":"):
                target = ("index", target, ("value", self._name()), False)
                own = ["self"] * (sign.kind == ":")
            return "assign", [target], [self._function(*own)]
        targets = self._list(self._suffixed)
        if len(targets) == 1 and targets[0][0] == "call":
            return "assign", [], targets
        if any(target[0] not in ("name", "index") for target in targets):
            raise self._tokens.error("a statement")
        self._expect("=")
        return "assign", targets, self._list(self._expression)

    def _expression(self, above: int = 0) -> Node:
        node = self._nested(self._operand)
        while _BINDING.get(sign := self._tokens.peek().kind, 0) > above:
            self._take(sign)
            level = _BINDING[sign] - (sign == "^")  # which groups from the right
            node = ("binary", sign, node, self._nested(lambda: self._expression(level)))  # noqa: B023
        return node

    def _operand(self) -> Node:
        if token := self._take("not", "-", "#"):
            return "unary", token.kind, self._expression(_UNARY)
        if token := self._take("number"):
            is_hex = token.text[:2].lower() == "0x"
            return "value", float.fromhex(token.text[:200]) if is_hex else float(token.text)
        if token := self._take("text"):
            return _text(token.text)
        if token := self._take(*_CONSTANTS):
            return "value", _CONSTANTS[token.kind]
        if self._take("..."):
            return "unfollowed", "'...'"
        if self._take("function"):
            return self._function()
        return self._table() if self._take("{") else self._suffixed()

    def _suffixed(self) -> Node:
        line = self._tokens.peek().line
        if self._take("("):
            node: Node = ("group", self._expression())
            self._expect(")")
        elif token := self._take("name"):
            node = ("name", token.text)
        else:
            raise self._tokens.error("a name or a value")
        while True:
            if sign := self._take(".", ":"):
                node = ("index", node, ("value", self._name()), sign.kind == ":")
            elif self._take("["):
                node = ("index", node, self._expression(), False)
                self._expect("]")
            elif self._take("("):
                node = ("call", node, self._until_bracket(self._expression), line)
            elif self._tokens.peek().kind in ("text", "{"):
                node = ("call", node, [self._nested(self._operand)], line)
            else:
                return node

    def _table(self) -> Node:
        items = []
        while not self._take("}"):
            key: Node | None = None
            if self._take("["):
                key = self._expression()
                self._expect("]")
            elif self._tokens.peek(1).kind == "=":
                key = ("value", self._name())
            if key:
                self._expect("=")
            items.append((key, self._expression()))
            if not self._take(",", ";") and self._tokens.peek().kind != "}":
                raise self._tokens.error("',' or '}'")
        return "table", items

    def _function(self, *own: str) -> Node:
        self._expect("(")
        names = self._until_bracket(lambda: "..." if self._take("...") else self._name())
        return "function", [*own, *names], self.block()

    def _name(self) -> str:
        return self._expect("name").text

    def _list(self, item: Callable[[], T]) -> list[T]:
        items = [item()]
        while self._take(","):
            items.append(item())
        return items

    def _until_bracket(self, item: Callable[[], T]) -> list[T]:
        items = [] if self._tokens.peek().kind == ")" else self._list(item)
        self._expect(")")
        return items
