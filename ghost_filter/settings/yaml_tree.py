"""YAML as a tree of text, read within limits.

No object is constructed and no type is guessed: YAML 1.1 would take 77e9 for text, 010 for eight
and the name `no` for a boolean.
"""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any

import yaml

from ghost_filter.errors import ConfigError
from ghost_filter.limits import MAX_TEXT_BYTES, MAX_YAML_DEPTH
from ghost_filter.settings.text_file import quoted

MAX_YAML_VALUES = MAX_TEXT_BYTES // 32  # with aliases counted at their full size
_PLAIN_TAG = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|seq|map)")


def parse_yaml(text: str) -> yaml.Node | None:
    """The one document in `text`, or None if it is empty. Errors begin with the line."""
    try:
        _check_limits(text)
        documents = [
            document for document in yaml.compose_all(text, yaml.BaseLoader) if document.value != ""
        ]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        cause = ", ".join(part for part in (error.context, error.problem) if part)
        raise ConfigError(f"line {mark.line + 1 if mark else 1}: not YAML: {cause}") from error
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        if isinstance(error, ConfigError):
            raise
        raise ConfigError(f"not YAML: {str(error).splitlines()[0]}") from error
    if len(documents) > 1:
        raise ConfigError(f"line {line_of(documents[1])}: a second YAML document begins; keep one")
    return documents[0] if documents else None


def line_of(item: Any) -> int:
    """The line, from 1, on which a node or an event begins."""
    return int(item.start_mark.line) + 1


def split_at_comma(first: yaml.Node, second: yaml.Node) -> str | None:
    """The text, such as 0,5, of two values that may be the halves of one number."""
    if not (isinstance(first, yaml.ScalarNode) and isinstance(second, yaml.ScalarNode)):
        return None
    joined = f"{first.value},{second.value}"
    unquoted = not (first.style or second.style)
    looks_like_one = re.fullmatch(r"[+-]?\d+,\d+([eE][+-]?\d+)?", joined)
    return joined if _touch(first, second) and unquoted and looks_like_one else None


def decimal_comma(items: list[yaml.Node]) -> str | None:
    """The first 0,5 in a list that, as [0, 0,5, 1] does, has a space after its other commas."""
    neighbours = list(pairwise(items))
    # A list without spaces may be wrapped, but two values a line could be one number a line.
    wrapped = any(line_of(a) == line_of(b) for a, b in zip(items, items[2:], strict=False))
    if all(_touch(a, b) or (wrapped and line_of(a) != line_of(b)) for a, b in neighbours):
        return None
    return next(filter(None, (split_at_comma(*pair) for pair in neighbours)), None)


def _touch(first: yaml.Node, second: yaml.Node) -> bool:
    return bool(second.start_mark.index == first.end_mark.index + 1)


def _check_limits(text: str) -> None:
    """Walk the events, which takes no recursion and expands no alias."""
    count = 0
    sizes: dict[str | None, int] = {}
    unclosed: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, yaml.BaseLoader):
        where = f"line {line_of(event)}"
        tag = getattr(event, "tag", None)
        if tag and not _PLAIN_TAG.fullmatch(tag):
            raise ConfigError(f"{where}: the tag {quoted(tag)} is not allowed; write plain values")
        if isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in unclosed):
                raise ConfigError(f"{where}: an alias refers to the value that holds it")
            count += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            unclosed.append((event.anchor, count))
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = unclosed.pop()
            sizes[anchor] = count - before
        elif isinstance(event, yaml.ScalarEvent):
            count += 1
        if len(unclosed) > MAX_YAML_DEPTH:
            raise ConfigError(f"{where}: nested deeper than the limit of {MAX_YAML_DEPTH} levels")
        if count > MAX_YAML_VALUES:
            raise ConfigError(
                f"{where}: more values than the limit of {MAX_YAML_VALUES}, aliases expanded"
            )
