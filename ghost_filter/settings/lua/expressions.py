"""The values of a script's expressions, and what its calls do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from itertools import count
from typing import Any, NamedTuple

from ghost_filter.settings.lua import values
from ghost_filter.settings.lua.state import LOADERS, ScriptState, UnfollowedError
from ghost_filter.settings.lua.syntax import Node
from ghost_filter.settings.lua.values import Function, Scopes, Unknown, is_true

SUCCESS = 0.0
# These change no table and call no function that they are given.
_HARMLESS = ("print", "WriteToLog", "type", "tostring", "error", "string.format", "table.concat")
_LIBRARIES = ("bit", "io", "lfs", "math", "os", "socket", "string", "table")


class Call(NamedTuple):
    name: str
    arguments: list[Any]
    line: int
    doubt: Unknown | None  # what decides whether it is made

    @property
    def numbers(self) -> list[Any]:
        """Its leading arguments, in a form that is quick to compare."""
        return [one if values.is_key(one) else None for one in self.arguments[:32]]


class Expressions(ABC):
    def __init__(self, api: str, assumed: dict[str, float]) -> None:
        self.calls: list[Call] = []
        self.state = ScriptState()
        self._api, self._assumed = api, assumed
        self._running_unseen = False

    @abstractmethod
    def apply(self, function: Function, arguments: list[Any]) -> list[Any]: ...

    def place(self, node: Node, scopes: Scopes) -> tuple[Any, Any]:
        """The table and the key of a variable or a field."""
        if node[0] == "name":
            self.state.spend(len(scopes) // 32)
            return next((scope for scope in scopes if node[1] in scope), scopes[-1]), node[1]
        return self.value(node[1], scopes), self.value(node[2], scopes)

    def values(self, nodes: list[Node], scopes: Scopes) -> list[Any]:
        """Only a call in the last place gives more values than one."""
        if nodes and nodes[-1][0] == "call":
            return [self.value(one, scopes) for one in nodes[:-1]] + self._call(nodes[-1], scopes)
        return [self.value(one, scopes) for one in nodes]

    def value(self, node: Node, scopes: Scopes) -> Any:
        self.state.spend(1)
        match node:
            case "value", value:
                return value
            case "unfollowed", what:
                return self.state.unfollowed(what)
            case "group", inner:
                return self.value(inner, scopes)
            case "function", names, body:
                return Function(names, body, scopes)
            case "table", items:
                return self._table(items, scopes)
            case "unary", sign, inner:
                operand = self.value(inner, scopes)
                self.state.spend(len(operand) if sign == "#" and isinstance(operand, dict) else 0)
                return values.unary(sign, operand)
            case "binary", "and" | "or" as sign, left, right:
                first = self.value(left, scopes)
                if not isinstance(first, Unknown):
                    return first if is_true(first) == (sign == "or") else self.value(right, scopes)
                with self.state.doubting(first):
                    return self.state.one_of([self.value(right, scopes)], first)
            case "binary", sign, left, right:
                return values.binary(sign, self.value(left, scopes), self.value(right, scopes))
            case "call", *_:
                return next(iter(self._call(node, scopes)), None)
        return self._field(node, *self.place(node, scopes))

    def _field(self, node: Node, table: Any, key: Any) -> Any:
        if isinstance(table, dict):
            value = self.state.read(table, key)
            if table is self.state.globals and key in (self._api, *_LIBRARIES):
                return Unknown(key) if value is None or isinstance(value, Unknown) else value
            is_assumed = isinstance(value, Unknown) and not value.unfollowed and values.is_key(key)
            return self._assumed.get(key, value) if is_assumed else value
        if table == Unknown(self._api):
            if not isinstance(key, str):
                raise self.refusal(f"a name in {self._api} that is worked out")
            return Unknown(f"{self._api}.{key[:80]}")
        if not isinstance(table, Unknown):
            return Unknown(values.dotted(node))
        is_named = isinstance(key, str) and not table.unfollowed
        return Unknown(f"{table.origin[:80]}.{key[:80]}") if is_named else table

    def refusal(self, what: str) -> UnfollowedError:
        return UnfollowedError(f"line {self.state.line}: {what} is not followed")

    def _table(self, items: list[tuple[Node | None, Node]], scopes: Scopes) -> dict[Any, Any]:
        listed = [item for key, item in items if key is None]
        table = dict(zip(count(1.0), self.values(listed, scopes)))
        for key, item in items:
            if key is not None:
                place, value = self.value(key, scopes), self.value(item, scopes)
                if values.is_key(place):
                    table[place] = value
                else:
                    self.state.assign(table, place, value)
        if listed and listed[-1] == ("unfollowed", "'...'"):
            self.state.lose([table], self.state.unfollowed("'...'"))
        return table

    def _call(self, node: Node, scopes: Scopes) -> list[Any]:
        _, callee, sources, line = node
        if callee[0] == "index":
            table, key = self.place(callee, scopes)
            function, own = self._field(callee, table, key), [table] * callee[3]
        else:
            function, own = self.value(callee, scopes), []
        arguments = own + self.values(sources, scopes)
        outer, self.state.line = self.state.line, line
        results = self._invoke(values.dotted(callee), function, arguments)
        self.state.line = outer
        return results

    def _invoke(self, name: str, function: Any, arguments: list[Any]) -> list[Any]:
        state = self.state
        state.spend(1 + len(arguments))
        if isinstance(function, Function):
            return self.apply(function, arguments)
        if name == "pcall" and arguments:
            return [True, *self._invoke("the function in pcall", arguments[0], arguments[1:])]
        origin = function.origin if isinstance(function, Unknown) else name
        if origin.startswith(f"{self._api}."):
            name = origin.removeprefix(f"{self._api}.")
            self.calls.append(Call(name, arguments, state.line, state.doubt))
            return [SUCCESS, function] if name.startswith(("Read", "Get")) else [SUCCESS]
        state.spend(sum(len(one) for one in arguments if isinstance(one, dict)))
        if (result := values.builtin(name, arguments)) is not None:
            return result if isinstance(result, list) else [result]
        if origin in LOADERS and not (
            origin == "require" and arguments[:1] and arguments[0] in _LIBRARIES
        ):
            self.calls.append(Call(origin, arguments, state.line, state.doubt))
            state.lose_globals(state.unfollowed(origin))
            return [state.loaded]
        return [self._unseen_call(name, function, arguments)]

    def _unseen_call(self, name: str, function: Any, arguments: list[Any]) -> Unknown:
        """It may change the tables, and call the functions, that it can reach."""
        state = self.state
        causes = [one for one in (function, *arguments) if isinstance(one, Unknown)]
        causes += [
            one[values.LOST] for one in arguments if isinstance(one, dict) and values.LOST in one
        ]
        result = next((one for one in causes if one.unfollowed), None)
        result = result or Unknown(f"{name} on line {state.line}")
        if name in _HARMLESS or name.startswith("RSTD."):
            return result
        cause = state.unfollowed(name)
        functions = state.lose(arguments, cause)
        if isinstance(function, Unknown) and function.unfollowed:
            functions = list(state.lost_functions)
            state.spend(len(functions))
            if function.loaded:
                state.lose_globals(function)
        if not self._running_unseen:
            self._running_unseen = True
            for one in functions:
                with state.doubting(cause, repeated=True):
                    state.lose(self.apply(one, [cause]), cause)
            self._running_unseen = False
        has_reach = any(isinstance(one, dict | Function) for one in arguments)
        return cause if has_reach and not result.unfollowed else result
