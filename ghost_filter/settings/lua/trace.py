"""Follows a script's own constants, branches, loops and functions, and lists its calls to an API.

Nothing is run: no file is opened and no library called. Where a branch depends on something from
outside, every way is followed, and what the ways set is unknown afterwards.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count, islice, takewhile, zip_longest
from typing import Any, NamedTuple

from ghost_filter.errors import ConfigError
from ghost_filter.limits import MAX_SCRIPT_STEPS, MAX_SCRIPT_TURNS
from ghost_filter.settings.lua import values
from ghost_filter.settings.lua.syntax import Node, parse_lua
from ghost_filter.settings.lua.values import Function, Scopes, Unknown, is_key, is_true

Exit = tuple[str, list[Any]] | None  # "break" or "return", with the values returned

SUCCESS = 0.0


class Call(NamedTuple):
    name: str
    arguments: list[Any]
    line: int
    doubt: Unknown | None  # what decides whether it is made


def calls_to(api: str, text: str, **assumed: float) -> list[Call]:
    """The calls to the functions in the table `api`, each taken to succeed, in their order.

    A variable that is unknown has its `assumed` value, if there is one.
    """
    trace = _Trace(f"{api}.", assumed)
    try:
        trace.block(parse_lua(text), ({},))
    except RecursionError:
        raise ConfigError("its functions or expressions are nested too deeply") from None
    return trace.calls


class _Trace:
    def __init__(self, prefix: str, assumed: dict[str, float]) -> None:
        self.calls: list[Call] = []
        self._prefix, self._assumed, self._steps = prefix, assumed, 0
        self._doubt: Unknown | None = None
        self._changes: list[
            tuple[dict[Any, Any], Any, Any]
        ] = []  # made in doubt, with the old values

    def block(self, statements: list[Node], scopes: Scopes) -> Exit:
        scopes = ({}, *scopes)
        self._spend(1)
        for statement in statements:
            if exit_ := self._statement(statement, scopes):
                return exit_
        return None

    def _statement(self, node: Node, scopes: Scopes) -> Exit:
        match node:
            case "local", names, sources:
                scopes[0].update(_paired(names, self._values(sources, scopes)))
            case "assign", targets, sources:
                for target, value in _paired(targets, self._values(sources, scopes)):
                    self._assign(*self._place(target, scopes), value)
            case "if", branches:
                return self._branch(branches, scopes)
            case "while", condition, body:
                turn = [("if", [(condition, body), (("value", True), [("break",)])])]
                return self._loop(({} for _ in count()), turn, scopes)
            case "for" | "in" as kind, names, sources, body:
                turns = _turns(kind, self._values(sources, scopes))
                if turns is None:
                    unknown = Unknown(f"the loop over {names[0]}")
                    return self._in_doubt(unknown, [body], (dict.fromkeys(names, unknown), *scopes))
                return self._loop((dict(_paired(names, turn)) for turn in turns), body, scopes)
            case "return", sources:
                return "return", self._values(sources, scopes)
            case _:
                return "break", []
        return None

    def _branch(self, branches: list[tuple[Node, list[Node]]], scopes: Scopes) -> Exit:
        for place, (condition, body) in enumerate(branches):
            value = self._value(condition, scopes)
            if isinstance(value, Unknown):
                return self._in_doubt(value, [body, [("if", branches[place + 1 :])]], scopes)
            if is_true(value):
                return self.block(body, scopes)
        return None

    def _in_doubt(self, doubt: Unknown, ways: list[list[Node]], scopes: Scopes) -> Exit:
        """A way out is taken for the handling of an error, unless it ends a loop."""
        outer, first, exits = self._doubt, len(self._changes), []
        self._doubt = outer or doubt
        for way in ways:
            exits.append(self.block(way, scopes))
            self._spend(len(self._changes) - first)
            for table, key, old in self._changes[first:]:
                if values.binary("==", table[key], old) is not True:
                    table[key] = Unknown(key) if isinstance(key, str) else doubt
        self._doubt = outer
        if all(exit_ and exit_[0] == "return" for exit_ in exits):
            return "return", [doubt]
        return ("break", []) if ("break", []) in exits else None

    def _loop(self, turns: Iterable[dict[str, Any]], body: list[Node], scopes: Scopes) -> Exit:
        for names in islice(turns, MAX_SCRIPT_TURNS):
            if exit_ := self.block(body, (names, *scopes)):
                return exit_ if exit_[0] == "return" else None
        return None

    def _place(self, node: Node, scopes: Scopes) -> tuple[Any, Any]:
        """The table and the key of a variable or a field."""
        if node[0] == "name":
            return next((scope for scope in scopes if node[1] in scope), scopes[-1]), node[1]
        return self._value(node[1], scopes), self._value(node[2], scopes)

    def _assign(self, table: Any, key: Any, value: Any) -> None:
        if isinstance(table, dict) and is_key(key):
            if self._doubt:
                self._changes.append((table, key, table.get(key)))
            table[key] = value

    def _values(self, nodes: list[Node], scopes: Scopes) -> list[Any]:
        """Only a call in the last place gives more values than one."""
        if nodes and nodes[-1][0] == "call":
            return [self._value(one, scopes) for one in nodes[:-1]] + self._call(nodes[-1], scopes)
        return [self._value(one, scopes) for one in nodes]

    def _value(self, node: Node, scopes: Scopes) -> Any:
        self._spend(1)
        match node:
            case "value", value:
                return value
            case "group", inner:
                return self._value(inner, scopes)
            case "function", names, body:
                return Function(names, body, scopes)
            case "table", items:
                places = count(1.0)
                keys = [self._value(key, scopes) if key else next(places) for key, _ in items]
                found = [self._value(item, scopes) for _, item in items]
                return {key: item for key, item in zip(keys, found, strict=True) if is_key(key)}
            case "unary", sign, inner:
                return values.unary(sign, self._value(inner, scopes))
            case "binary", "and" | "or" as sign, left, right:
                first = self._value(left, scopes)
                settled = isinstance(first, Unknown) or is_true(first) == (sign == "or")
                return first if settled else self._value(right, scopes)
            case "binary", sign, left, right:
                return values.binary(sign, self._value(left, scopes), self._value(right, scopes))
            case "call", *_:
                return next(iter(self._call(node, scopes)), None)
        table, key = self._place(node, scopes)
        if not (isinstance(table, dict) and is_key(key)):
            return Unknown(values.dotted(node))
        value = table.get(key)
        return self._assumed.get(key, value) if isinstance(value, Unknown) else value

    def _call(self, node: Node, scopes: Scopes) -> list[Any]:
        _, callee, sources, line = node
        function, arguments = self._value(callee, scopes), self._values(sources, scopes)
        name = values.dotted(callee)
        self._spend(sum(len(one) for one in arguments if isinstance(one, dict)))
        if name == "pcall" and arguments and isinstance(arguments[0], Function):
            return [True, *self._apply(arguments[0], arguments[1:])]
        if isinstance(function, Function):
            return self._apply(function, arguments)
        if isinstance(function, Unknown) and function.origin.startswith(self._prefix):
            name = function.origin.removeprefix(self._prefix)
            self.calls.append(Call(name, arguments, line, self._doubt))
            return [SUCCESS, function] if name.startswith(("Read", "Get")) else [SUCCESS]
        result = values.builtin(name, arguments)
        return result if isinstance(result, list) else [result]

    def _apply(self, function: Function, arguments: list[Any]) -> list[Any]:
        names = dict(_paired(function.names, arguments))
        exit_ = self.block(function.body, (names, *function.scopes))
        return exit_[1] if exit_ else []

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_SCRIPT_STEPS:
            raise ConfigError(f"following it takes more than the limit of {MAX_SCRIPT_STEPS} steps")


def _paired(names: list[Any], found: list[Any]) -> Iterable[tuple[Any, Any]]:
    """An unknown call may give any number of values; else those that are lacking are nil."""
    rest = found[-1] if found and isinstance(found[-1], Unknown) else None
    return zip_longest(names, found[: len(names)], fillvalue=rest)


def _turns(kind: str, sources: list[Any]) -> Iterable[list[Any]] | None:
    """The values of a loop's variables in each turn, if they are known."""
    if kind == "in":
        is_table = sources and isinstance(sources[0], dict)
        return [list(item) for item in sources[0].items()] if is_table else None
    if len(sources) < 2 or not all(isinstance(one, float) for one in sources):
        return None
    first, last, step = [*sources, 1.0][:3]
    return ([at] for at in takewhile(lambda at: (last - at) * step >= 0, count(first, step)))
