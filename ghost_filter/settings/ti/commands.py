"""The lines of a TI mmWave .cfg file. Every error names the file, the line and the command."""

from __future__ import annotations

import difflib
import logging
import re
from dataclasses import dataclass

from ghost_filter.errors import ConfigError
from ghost_filter.settings.text_file import parse_number, quoted

logger = logging.getLogger(__name__)

# The commands that shape the samples, and the arguments that they need. All others are ignored.
ARGUMENTS = {
    "dfeDataOutputMode": "modeType",
    "channelCfg": "rxChannelEn txChannelEn",
    "adcCfg": "numADCBits adcOutputFmt",
    "adcbufCfg": "subFrameIdx adcOutputFmt sampleSwap chanInterleave",
    "profileCfg": "profileId startFreq idleTime adcStartTime rampEndTime txOutPower "
    "txPhaseShifter freqSlopeConst txStartTime numAdcSamples digOutSampleRate "
    "hpfCornerFreq1 hpfCornerFreq2 rxGain",
    "chirpCfg": "startIdx endIdx profileId startFreqVar freqSlopeVar idleTimeVar "
    "adcStartTimeVar txEnable",
    "frameCfg": "chirpStartIdx chirpEndIdx numLoops numFrames",
    "bpmCfg": "subFrameIdx enabled",
    "lvdsStreamCfg": "subFrameIdx enableHeader",
    # These take a list of numbers.
    "ddmPhaseShiftAntOrder": "",
    "compRangeBiasAndRxChanPhase": "",
    "antPhaseRot": "",
    "antGeometryCfg": "",
}
_NAMES = {name.lower(): name for name in ARGUMENTS}
_FLUSH = "flushCfg"
# TI's own commands whose names are near one of the above, and are no slips.
_LOOK_ALIKES = re.compile(
    r"(measure|adv|sub|bpmCfgAdv|chirp(Comn|Timing)|cfar|cq|dacCfg|dpcCfg|lvdsLane|apll|antGeometry[01]$)",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"%|#|//")


@dataclass(frozen=True)
class Command:
    """One setting of the chip. Its arguments have a .cfg file's names, whatever file it is from."""

    label: str  # what the file calls it
    place: str
    line: int | None
    arguments: dict[str, str]

    def error(self, cause: str) -> ConfigError:
        return ConfigError(f"{self.source}: {cause}")

    @property
    def source(self) -> str:
        line = f"line {self.line}: " if self.line else ""
        return f"{self.place}: {line}{self.label}"

    def numbers(self) -> list[float]:
        return [self.number(key) for key in self.arguments]

    def number(self, key: str) -> float:
        try:
            return parse_number(self.arguments[key].strip("\"'"))
        except ConfigError as error:
            raise self.error(f"{key}: {error}") from error

    def scaled(self, key: str, unit: str, size: float, within: tuple[float, float]) -> float:
        """An argument that TI gives in a `unit` of this `size`, in SI units."""
        number = self.number(key)
        if not within[0] <= number * size <= within[1]:
            low, high = (bound / size for bound in within)
            raise self.error(f"{key}: {number:g} is outside {low:g} to {high:g} {unit}")
        return number * size

    def integer(self, key: str, within: tuple[float, float] = (0, 2**16)) -> int:
        number = self.number(key)
        if not (number.is_integer() and within[0] <= number <= within[1]):
            raise self.error(
                f"{key}: {number:g} is not a whole number from {within[0]:g} to {within[1]:g}"
            )
        return int(number)

    def bits(self, key: str) -> tuple[int, ...]:
        """The positions of the bits that are set in a mask."""
        mask = self.integer(key, (1, 2**16 - 1))
        return tuple(bit for bit in range(mask.bit_length()) if mask >> bit & 1)


class Commands:
    """The commands that are in force at the end of a .cfg file."""

    def __init__(self, text: str, place: str) -> None:
        self._place = place
        self._commands: list[Command] = []
        self._others: dict[str, int] = {}  # with their lines
        for line, content in enumerate(text.split("\n"), 1):
            word, *values = _COMMENT.split(content, maxsplit=1)[0].split() or [""]
            if word.lower() == _FLUSH.lower():
                self._commands.clear()
            elif name := _NAMES.get(word.lower()):
                self._commands.append(Command(name, place, line, _arguments(name, values)))
                if len(values) < len(keys := ARGUMENTS[name].split()):
                    cause = f"has {len(values)} arguments, but needs {' '.join(keys)}"
                    raise self._commands[-1].error(cause)
            elif word[:40].lower() not in self._others:
                self._others[word[:40].lower()] = line
                if meant := _meant_by(word[:80], values):
                    logger.warning(
                        "%s: line %d: %s is no command, and is ignored; is it meant to be %s?",
                        *(place, line, quoted(word), meant),
                    )

    def every(self, name: str) -> list[Command]:
        return [command for command in self._commands if command.label == name]

    def optional(self, name: str) -> Command | None:
        return the_one(self.every(name)) if self.every(name) else None

    def last(self, name: str) -> Command | None:
        """For a command that people paste below its default."""
        return next(reversed(self.every(name)), None)

    def required(self, name: str) -> list[Command]:
        if found := self.every(name):
            return found
        cause = f"{name} is missing"
        if "chirpcomncfg" in self._others:
            cause += ": this is a file of the low-power SDK; state its waveform in YAML"
        elif near := difflib.get_close_matches(name.lower(), self._others, n=1, cutoff=0.85):
            cause += f"; is {quoted(near[0])} on line {self._others[near[0]]} meant to be it?"
        raise ConfigError(f"{self._place}: {cause}")


def _meant_by(word: str, values: list[str]) -> str | None:
    """The command that a word is a slip for: misspelt, cut short, or joined to its neighbour."""
    if _LOOK_ALIKES.match(word):
        return None
    word, names = word.lower(), _NAMES | {_FLUSH.lower(): _FLUSH}
    near = difflib.get_close_matches(word, names, n=1, cutoff=0.8)
    near += [name for name in names if name in word]
    near += [name for name in names if values and len(word) > 4 and name.startswith(word)]
    return names[near[0]] if near else None


def _arguments(name: str, values: list[str]) -> dict[str, str]:
    """The values by name. Some commands differ between TI's chips."""
    keys = ARGUMENTS[name].split() or [f"value {place}" for place in range(1, len(values) + 1)]
    if name == "adcbufCfg" and len(values) == len(keys) and values[0] != "-1":
        values = ["-1", *values]  # the xWR14xx has no subframes
    elif name == "frameCfg":
        keys += ["numAdcSamples"] * (len(values) > 7) + ["framePeriodicity", "triggerSelect"]
    elif name == "lvdsStreamCfg":
        keys.append("dataFmt")
    return dict(zip(keys, values, strict=False))


def the_one(commands: list[Command]) -> Command:
    """The first of commands that set the same thing, which must agree."""
    first = commands[0]
    for other in commands[1:]:
        if other.arguments != first.arguments:
            also = f" (also on line {first.line})" if first.line else ""
            raise other.error(f"is repeated with other values{also}; keep one")
    return first
