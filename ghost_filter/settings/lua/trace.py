"""Follows a script's own constants, branches, loops and functions, and lists its calls to an API.

Nothing is run: no file is opened and no library called. Whatever is not followed leaves all that
it could change unknown, with its name and line. Where a branch depends on something unknown, every
way is followed, and what the ways set is unknown afterwards.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count, islice, takewhile, zip_longest
from typing import Any

from ghost_filter.errors import ConfigError
from ghost_filter.limits import MAX_SCRIPT_TURNS
from ghost_filter.settings.lua.expressions import Call, Expressions
from ghost_filter.settings.lua.syntax import Node, parse_lua
from ghost_filter.settings.lua.values import LOST, Function, Scopes, Unknown, dotted, is_true

__all__ = ["Call", "calls_to"]

# "return" with the values returned, or "break" with what it depends on, if that is unknown.
Exit = tuple[str, list[Any]] | None


def calls_to(api: str, text: str, **assumed: float) -> list[Call]:
    """The calls to the functions in the table `api`, each taken to succeed, in their order.

    Calls that load other scripts are among them. A variable that only a run can tell has its
    `assumed` value, if there is one.
    """
    trace = _Trace(api, assumed)
    try:
        trace.block(parse_lua(text), (trace.state.globals,))
    except RecursionError:
        raise ConfigError("its functions or expressions are nested too deeply") from None
    return trace.calls


class _Trace(Expressions):
    _depth = 0  # of the calls to the script's own functions
    _counts_turns = True  # whether those of the innermost loop are still known
    _returned: tuple[Unknown, list[Any]] | None = None  # why the function may have, and with what

    def block(self, statements: list[Node], scopes: Scopes) -> Exit:
        self.state.spend(1 + len(scopes) // 32)
        for place, (line, statement) in enumerate(statements):
            doubt = self._returned[0] if self._returned and self._depth else None
            if doubt and doubt.unfollowed and self.state.doubt != doubt:
                self.state.spend(len(statements))
                with self.state.doubting(doubt):
                    return self.block(statements[place:], scopes)
            self.state.line = line
            self.state.spend(1 + len(scopes) // 32)
            if statement[0] == "local":  # functions that were made earlier must not see it
                scopes = ({}, *scopes)
            exit_ = self._statement(statement, scopes)
            if exit_ and (self._counts_turns or exit_[0] == "return" or not exit_[1]):
                return exit_
        return None

    def apply(self, function: Function, arguments: list[Any]) -> list[Any]:
        names = dict(self._paired(function.names, arguments))
        if "..." in names:
            self.state.lose(arguments[len(names) - 1 :], self.state.unfollowed("'...'"))
        outer, self._returned, self._depth = self._returned, None, self._depth + 1
        exit_ = self.block(function.body, (names, *function.scopes))
        early, self._returned, self._depth = self._returned, outer, self._depth - 1
        results = exit_[1] if exit_ else []
        return [self.state.one_of(results + early[1], early[0])] if early else results

    def _statement(self, node: Node, scopes: Scopes) -> Exit:
        match node:
            case "local", names, sources:
                scopes[0].update(self._paired(names, self.values(sources, scopes)))
            case "assign", targets, sources:
                self._assign(targets, self.values(sources, scopes), scopes)
            case "if", branches:
                return self._branch(branches, scopes)
            case "while", condition, body:
                leave = [(self.state.line, ("break",))]
                turn = [(self.state.line, ("if", [(condition, body), (("value", True), leave)]))]
                return self._loop([], ([] for _ in count()), turn, scopes)
            case "for" | "in" as kind, names, sources, body:
                found = self.values(sources, scopes)
                if (turns := _turns(kind, found)) is not None:
                    return self._loop(names, turns, body, scopes)
                causes = [one for one in found if isinstance(one, Unknown)]
                cause = next((one for one in causes if one.unfollowed), None)
                doubt = self.state.one_of(found, cause or Unknown(f"the loop over {names[0][:80]}"))
                self._unknown_turns(doubt, names, body, scopes)
            case "return", sources:
                return "return", self.values(sources, scopes)
            case _:
                return "break", []
        return None

    def _assign(self, targets: list[Node], found: list[Any], scopes: Scopes) -> None:
        places = [self.place(target, scopes) for target in targets]
        for target, (table, _) in zip(targets, places, strict=True):
            if table in (Unknown(self._api), Unknown("math")):
                raise self.refusal(f"changing {dotted(target)}")
        for (table, key), value in self._paired(places, found):
            self.state.assign(table, key, value)

    def _branch(self, branches: list[tuple[Node, list[Node]]], scopes: Scopes) -> Exit:
        for place, (condition, body) in enumerate(branches):
            value = self.value(condition, scopes)
            if isinstance(value, Unknown):
                others = [(self.state.line, ("if", branches[place + 1 :]))]
                return self._either(value, [body, others], scopes)
            if is_true(value):
                return self.block(body, scopes)
        return None

    def _either(self, doubt: Unknown, ways: list[list[Node]], scopes: Scopes) -> Exit:
        exits = [self._perhaps(doubt, way, scopes) for way in ways]
        if all(exit_ == "return" for exit_ in exits):
            return "return", [doubt]
        return ("break", [doubt]) if "break" in exits else None

    def _perhaps(
        self, doubt: Unknown, body: list[Node], scopes: Scopes, *, repeated: bool = False
    ) -> str | None:
        """A return on something from outside is taken for the handling of an error."""
        with self.state.doubting(doubt, repeated=repeated):
            exit_ = self.block(body, scopes)
        if exit_ and exit_[0] == "return":
            self.state.lose(exit_[1], doubt)
            if not (self._returned and self._returned[0].unfollowed):
                self._returned = doubt, exit_[1]
        return exit_[0] if exit_ else None

    def _loop(
        self, names: list[str], turns: Iterable[list[Any]], body: list[Node], scopes: Scopes
    ) -> Exit:
        too_long = self.state.unfollowed(f"the loop of more than {MAX_SCRIPT_TURNS} turns")
        outer, self._counts_turns = self._counts_turns, True
        exit_: Exit = None
        for number, turn in enumerate(turns):
            if number == MAX_SCRIPT_TURNS:
                exit_ = "break", [too_long]
            if exit_ := exit_ or self.block(body, (dict(self._paired(names, turn)), *scopes)):
                break
        self._counts_turns = outer
        if exit_ and exit_[0] == "break" and exit_[1]:
            self._unknown_turns(exit_[1][0], names, body, scopes)
        return exit_ if exit_ and exit_[0] == "return" else None

    def _unknown_turns(
        self, doubt: Unknown, names: list[str], body: list[Node], scopes: Scopes
    ) -> None:
        """The body is followed until a turn leaves no more unknown than the one before."""
        outer, self._counts_turns = self._counts_turns, False
        lost: list[int] = []
        while len(lost) < 2 or lost[-1] > lost[-2]:
            before = self.state.losses
            self._perhaps(doubt, body, (dict(self._paired(names, [doubt])), *scopes), repeated=True)
            lost.append(self.state.losses - before)
        self._counts_turns = outer

    def _paired(self, names: list[Any], found: list[Any]) -> Iterable[tuple[Any, Any]]:
        """An unknown call may give any number of values; else those that are lacking are nil."""
        self.state.spend(len(names))
        rest = found[-1] if found and isinstance(found[-1], Unknown) else None
        return zip_longest(names, found[: len(names)], fillvalue=rest)


def _turns(kind: str, sources: list[Any]) -> Iterable[list[Any]] | None:
    """The values of a loop's variables in each turn, if they are known."""
    if kind == "in":
        table = sources[0] if sources else None
        if not isinstance(table, dict) or LOST in table:
            return None
        return ([key, item] for key, item in list(islice(table.items(), MAX_SCRIPT_TURNS + 1)))
    if len(sources) < 2 or not all(isinstance(one, float) for one in sources):
        return None
    first, last, step = [*sources, 1.0][:3]
    return ([at] for at in takewhile(lambda at: (last - at) * step >= 0, count(first, step)))
