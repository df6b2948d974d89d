"""What is known of a script's variables, and how that knowledge is lost."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ghost_filter.errors import ConfigError
from ghost_filter.limits import MAX_SCRIPT_STEPS
from ghost_filter.settings.lua.values import LOST, Function, Unknown, binary, is_key

# These run other code, or change what a name means.
LOADERS = ("dofile", "require", "load", "loadfile", "loadstring", "module", "getfenv", "setfenv")


class UnfollowedError(ConfigError):
    """The script does something that is not followed, and the result would depend on it."""


class ScriptState:
    def __init__(self) -> None:
        self.globals: dict[Any, Any] = {name: Unknown(name) for name in LOADERS}
        self.globals["_G"] = self.globals
        self.line = 1
        self.doubt: Unknown | None = None  # what decides whether the present code runs
        self.loaded: Unknown | None = None  # the last code that may have set any global
        self.lost_functions: dict[Function, None] = {}  # that unseen code may call
        self.losses = 0  # of tables, and of variables that were set in doubt
        self._changes: list[tuple[dict[Any, Any], Any, Any]] = []  # in doubt, with the old values
        self._steps = 0

    def spend(self, steps: int) -> None:
        """All work is counted, also that of going through a table."""
        self._steps += steps
        if self._steps > MAX_SCRIPT_STEPS:
            raise UnfollowedError(
                f"line {self.line}: following it takes more than the limit of "
                f"{MAX_SCRIPT_STEPS} steps"
            )

    def unfollowed(self, what: str) -> Unknown:
        return Unknown(f"{what} on line {self.line}", unfollowed=True)

    def read(self, table: dict[Any, Any], key: Any) -> Any:
        if LOST in table:
            return table[LOST]
        if not is_key(key):
            self.spend(len(table))
            return self.one_of(table.values(), self._cause(key))
        return table.get(key, self.loaded if table is self.globals else None)

    def assign(self, table: Any, key: Any, value: Any) -> None:
        if not isinstance(table, dict) or LOST in table:
            self.lose([value], self.unfollowed("the assignment"))
        elif not is_key(key):
            self.lose([table, value], self._cause(key))
        else:
            if self.doubt:
                self._changes.append((table, key, table.get(key)))
            table[key] = value

    def lose(self, values: Iterable[Any], cause: Unknown) -> list[Function]:
        """Unseen code gets these values, and may change every table within. Gives the functions."""
        waiting, functions = list(values), []
        while waiting:
            self.spend(1)
            value = waiting.pop()
            if isinstance(value, Function):
                functions.append(value)
            elif value is self.globals:
                self.lose_globals(cause)
            elif isinstance(value, dict) and LOST not in value:
                waiting += value.values()
                value[LOST] = Unknown(cause.origin, unfollowed=True)
                self.losses += 1
        self.lost_functions |= dict.fromkeys(functions)
        return functions

    def lose_globals(self, cause: Unknown) -> None:
        """The script's own functions are taken to stay."""
        self.loaded = cause = Unknown(cause.origin, unfollowed=True, loaded=True)
        self.spend(len(self.globals))
        for name, value in self.globals.items():
            if not (name in LOADERS or value is self.globals or isinstance(value, Function)):
                self.globals[name] = cause
                self.lose([value], cause)

    def one_of(self, values: Iterable[Any], cause: Unknown) -> Unknown:
        """Any of these values. A table among them can then be changed unseen."""
        if shared := [one for one in values if isinstance(one, dict | Function)]:
            self.lose(shared, cause)
            return Unknown(cause.origin, unfollowed=True)
        return cause

    @contextmanager
    def doubting(self, doubt: Unknown, *, repeated: bool = False) -> Iterator[None]:
        """For code that may not run: what it changes is unknown afterwards."""
        outer, first = self.doubt, len(self._changes)
        self.doubt = outer if outer and not doubt.unfollowed else doubt
        yield
        self.doubt = outer
        self.spend(len(self._changes) - first)
        for table, key, old in self._changes[first:]:
            if repeated or binary("==", table[key], old) is not True:
                by_name = isinstance(key, str) and not doubt.unfollowed
                table[key] = self.one_of([old, table[key]], Unknown(key) if by_name else doubt)
                self.losses += 1

    def _cause(self, key: Any) -> Unknown:
        return key if isinstance(key, Unknown) else self.unfollowed("the kind of key")
