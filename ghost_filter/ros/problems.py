"""What is wrong now: logged without flooding, and held for the diagnostics."""

from __future__ import annotations

import logging
import re
import time
import traceback
from dataclasses import dataclass
from typing import Any

_HELD = 5.0  # seconds for which a cause is held, and before its second line in the log
_LONGEST_PAUSE = 600.0  # each further line of a lasting cause waits twice as long, up to this
_MOST_CAUSES = 16  # at one level; text from messages could otherwise make them endless
_VARYING = re.compile(r"\d+|(?<!\w)'[^']*'")


@dataclass
class _Problem:
    level: int
    text: str
    seen: float
    due: float = 0.0  # its next line
    pause: float = _HELD
    repeats: int = 0


class Problems(logging.Handler):
    """Also a handler, so that the library's warnings reach the ROS log."""

    def __init__(self, ros_logger: Any) -> None:
        super().__init__(logging.WARNING)
        self._ros_logger = ros_logger
        self._causes: dict[str, _Problem] = {}

    def emit(self, record: logging.LogRecord) -> None:
        self.add(record.levelno, record.getMessage())

    def warn(self, *texts: str) -> None:
        for text in texts:
            self.add(logging.WARNING, text)

    def fault(self, what: str, error: Exception) -> None:
        """Note an exception that no input should cause. The log gets its traceback."""
        self.add(logging.ERROR, f"{what}: {error!r}", "".join(traceback.format_exception(error)))

    def add(self, level: int, text: str, detail: str = "") -> None:
        """Note a problem at a level of `logging`. Only the log gets the `detail`."""
        now = time.monotonic()
        cause = _VARYING.sub("", text[:200])
        if cause not in self._causes and len(self.current(level)) >= _MOST_CAUSES:
            cause = f"others at {level}"
        problem = self._causes.setdefault(cause, _Problem(level, text, now))
        problem.level, problem.text, problem.seen = level, text[:1000], now
        if now < problem.due:
            problem.repeats += 1
            return
        line = problem.text + (f" (and {problem.repeats} like it)" if problem.repeats else "")
        problem.due, problem.repeats = now + problem.pause, 0
        problem.pause = min(2 * problem.pause, _LONGEST_PAUSE)
        if level >= logging.ERROR:
            self._ros_logger.error(f"{line}\n{detail}".strip())
        else:
            self._ros_logger.warning(line)

    def current(self, level: int) -> list[str]:
        """The problems of that level that were seen lately."""
        oldest = time.monotonic() - _HELD
        self._causes = {cause: one for cause, one in self._causes.items() if one.seen > oldest}
        return [one.text for one in self._causes.values() if one.level == level]
