"""YAML files of settings. Every error names the file, the line, the key and the cause."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Collection
from os import PathLike

import yaml

from ghost_filter.errors import ConfigError
from ghost_filter.settings.text_file import parse_number, quoted, read_text, suggestion
from ghost_filter.settings.yaml_tree import decimal_comma, line_of, parse_yaml, split_at_comma

Bounds = tuple[float, float]
ANY: Bounds = (-math.inf, math.inf)

_FLAGS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)
_INNER_KEY = re.compile(r"^ +(\w+) *:", re.MULTILINE)
_DECIMAL_COMMA = "{} looks like a decimal comma: write a point, or a space after the comma"


def read_settings(path: str | PathLike[str], keys: Collection[str]) -> Settings:
    """The mapping in a YAML file, which may hold only `keys`."""
    # A stray space before a key, or none after its colon, would change what YAML sees.
    known_key = re.compile(rf"^ *({'|'.join(keys)}) *:", re.IGNORECASE | re.MULTILINE)
    text = _INNER_KEY.sub(r"  \1: ", textwrap.dedent(read_text(path)))
    text = known_key.sub(r"\1: ", text)
    try:
        root = parse_yaml(text)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from error
    if not isinstance(root, yaml.MappingNode):
        raise ConfigError(f"{path}: expected lines of 'key: value' with {', '.join(keys)}")
    return Settings(Value(root, str(path), ""), keys)


def as_word(text: str) -> str:
    """A key or a choice in its usual spelling: lower case, with underscores."""
    return re.sub(r"[\s_-]+", "_", text.strip().lower())


class Value:
    """One value of a file, to be read as the type that its key calls for."""

    def __init__(self, node: yaml.Node, path: str, key: str) -> None:
        self.node, self.path, self.key = node, path, key

    @property
    def is_list(self) -> bool:
        return isinstance(self.node, yaml.SequenceNode)

    @property
    def is_empty(self) -> bool:
        node = self.node
        plain = isinstance(node, yaml.ScalarNode) and not node.style
        return node.value == "" or (plain and node.value.lower() in ("~", "null"))

    def error(self, cause: str) -> ConfigError:
        """An error to raise about this value."""
        place = (self.path, f"line {line_of(self.node)}", self.key)
        return ConfigError(": ".join([*filter(None, place), cause]))

    def text(self) -> str:
        if not isinstance(self.node, yaml.ScalarNode):
            raise self.error("expected a single value, not a list or a mapping")
        return str(self.node.value).strip()

    def choice(self, options: Collection[str]) -> str:
        word = as_word(self.text())
        if word not in options:
            raise self.error(f"{quoted(self.text())} is unknown; {suggestion(word, options)}")
        return word

    def flag(self) -> bool:
        word = self.text().lower()
        if word not in _FLAGS:
            raise self.error(f"{quoted(self.text())} is neither true nor false")
        return _FLAGS[word]

    def number(self, within: Bounds = ANY, unit: str = "") -> float:
        """A finite number. Given its SI `unit`, an error suggests the likely missing prefix."""
        text = self.text()
        try:
            number = parse_number(text)
        except ConfigError as error:
            raise self.error(str(error)) from error
        low, high = within
        if low <= number <= high:
            return number
        cause = f"{number:g} is outside {low:g} to {high:g}"
        if unit:
            powers = [p for p in (3, 6, 9, 12, -6, -3, -9) if low <= number * 10.0**p <= high]
            cause += f"; the unit is {unit}"
            cause += f": did you mean {number:g}e{powers[0]}?" if powers else ""
        raise self.error(cause)

    def fraction(self, within: Bounds = ANY) -> float:
        """A number, which may be written as 1/6."""
        if match := re.fullmatch(r"([+-]?\d{1,9}) */ *([1-9]\d{0,8})", self.text(), re.ASCII):
            quotient = repr(int(match[1]) / int(match[2]))
            node = yaml.ScalarNode("", quotient, self.node.start_mark, self.node.end_mark)
            return Value(node, self.path, self.key).number(within)
        return self.number(within)

    def integer(self, within: Bounds = ANY) -> int:
        number = self.number(within)
        if not number.is_integer():
            raise self.error(f"{number:g} is not a whole number")
        return int(number)

    def items(self) -> list[Value]:
        """The values of a list. A single value counts as a list of one."""
        if not self.is_list:
            return [self]
        if halves := decimal_comma(self.node.value):
            raise self.error(_DECIMAL_COMMA.format(halves))
        return [Value(node, self.path, self.key) for node in self.node.value]


class Settings:
    """A mapping with known keys. A key that was left empty counts as absent."""

    def __init__(self, mapping: Value, keys: Collection[str]) -> None:
        if not isinstance(mapping.node, yaml.MappingNode):
            raise mapping.error(f"expected {{{', '.join(f'{key}: ...' for key in keys)}}}")
        self._path = mapping.path
        self._prefix = f"{mapping.key}." if mapping.key else ""
        self._values: dict[str, Value] = {}
        previous: Value | None = None
        for key_node, node in mapping.node.value:
            if previous and (halves := split_at_comma(previous.node, key_node)):
                raise previous.error(_DECIMAL_COMMA.format(halves))
            name = Value(key_node, self._path, mapping.key)
            key = as_word(name.text())
            if key not in keys:
                raise name.error(f"unknown key {quoted(name.text())}; {suggestion(key, keys)}")
            if key in self._values:
                first = line_of(self._values[key].node)
                raise name.error(f"the key {key!r} is repeated (also on line {first}); keep one")
            self._values[key] = previous = Value(node, self._path, self._prefix + key)

    def __contains__(self, key: str) -> bool:
        return key in self._values and not self._values[key].is_empty

    def __getitem__(self, key: str) -> Value:
        if key not in self:
            raise ConfigError(f"{self._path}: {self._prefix}{key} is missing")
        return self._values[key]
