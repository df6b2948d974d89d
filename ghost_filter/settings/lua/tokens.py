"""The words of a Lua script."""

from __future__ import annotations

import re
from typing import NamedTuple

from ghost_filter.errors import ConfigError
from ghost_filter.settings.text_file import quoted

_KEYWORDS = frozenset(
    "and break do else elseif end false for function if in local nil not or repeat return then "  # noqa: SIM905
    "true until while".split()
)
_TOKEN = re.compile(
    r"""(?P<space>\s+ | --\[(?P<a>=*)\[.*?(?:\](?P=a)\]|\Z) | --[^\n]* | \A\#![^\n]*)
    | (?P<name>[A-Za-z_]\w*)
    | (?P<number>0[xX][0-9a-fA-F]+ | (?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)
    | (?P<text>"(?:[^"\\\n]|\\.)*" | '(?:[^'\\\n]|\\.)*' | \[(?P<b>=*)\[.*?(?:\](?P=b)\]|\Z))
    | (?P<sign>\.\.\.? | [=~<>]= | [-+*/%^\#<>=(){}\[\];:,.])
    | (?P<other>.)""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
END = "the end of the file"


class Token(NamedTuple):
    kind: str  # "name", "number", "text", END, or the keyword or sign itself
    text: str
    line: int


class Tokens:
    """Errors begin with the line."""

    def __init__(self, text: str) -> None:
        self._tokens: list[Token] = []
        self._at, line = 0, 1
        for match in _TOKEN.finditer(text):
            kind, word = str(match.lastgroup), match[0]
            if kind == "other":
                raise ConfigError(f"line {line}: not Lua: {quoted(word)} has no meaning here")
            if kind != "space":
                is_own_kind = kind == "sign" or word in _KEYWORDS
                self._tokens.append(Token(word if is_own_kind else kind, word, line))
            line += word.count("\n")
        self._tokens += [Token(END, END, line)] * 2

    def peek(self, ahead: int = 0) -> Token:
        return self._tokens[self._at + ahead]

    def take(self, *kinds: str) -> Token | None:
        """The next token, if it is of one of these kinds."""
        token = self.peek()
        if token.kind not in kinds:
            return None
        self._at += token.kind != END
        return token

    def expect(self, kind: str) -> Token:
        if token := self.take(kind):
            return token
        raise self.error(f"a {kind}" if kind == "name" else repr(kind))

    def error(self, expected: str) -> ConfigError:
        token = self.peek()
        return ConfigError(
            f"line {token.line}: not Lua: expected {expected}, not {quoted(token.text)}"
        )
