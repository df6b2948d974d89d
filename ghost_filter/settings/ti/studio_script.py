"""The waveform that a Lua script for mmWave Studio sets up."""

from __future__ import annotations

import logging
import re
from pathlib import Path
from typing import Any

from ghost_filter.errors import ConfigError
from ghost_filter.limits import MAX_SCRIPT_STEPS
from ghost_filter.settings.lua.state import LOADERS, UnfollowedError
from ghost_filter.settings.lua.trace import Call, calls_to
from ghost_filter.settings.lua.values import Unknown
from ghost_filter.settings.ti.chirps import MOST_CHIRPS, ChipSettings, loop_of
from ghost_filter.settings.ti.commands import Command
from ghost_filter.settings.ti.config import ONLY_PLAIN_FRAMES
from ghost_filter.settings.ti.studio import StudioChip, studio_fields
from ghost_filter.settings.ti.studio_calls import FUNCTIONS, as_command, unknown_error

logger = logging.getLogger(__name__)

_OTHER_FRAMES = ("AdvanceFrameConfig", "ContStrConfig")
_ADVANCED_CHIRPS = "AdvChirpConfig"
_CHIPS = 4
_MOST_BOARDS = 8


def looks_like_studio_script(text: str, path: Path) -> bool:
    return path.suffix.lower() == ".lua" or bool(re.search(r"^[^#%\n]*\bar1\.\w+\(", text, re.M))


def read_studio_script(text: str, place: str) -> dict[str, Any]:
    """The fields of a `Waveform`."""
    # TI's example asks the board for its partId. People then fill in the branches of their own.
    boards = sorted(set(re.findall(r"\bpartId *== *(\d{4})\b", text)))[:_MOST_BOARDS]
    found = []
    for board in boards:
        try:
            found.append(_fields(text, place, partId=float(board)))
        except UnfollowedError:
            raise  # it may be the user's own board
        except ConfigError:
            continue
    if found and all(fields == found[0] for fields in found):
        return found[0]
    return _fields(text, place)


def _fields(text: str, place: str, **assumed: float) -> dict[str, Any]:
    chips: dict[int, _Chip] = {}
    try:
        calls = calls_to("ar1", text, **assumed)
    except ConfigError as error:
        raise type(error)(f"{place}: {error}") from error
    steps = 0
    for call in calls:
        name = call.name.removesuffix("_mult")
        if name in (*FUNCTIONS, *_OTHER_FRAMES, _ADVANCED_CHIRPS, "StartFrame"):
            for at in _addressed(call, place):
                steps += chips.setdefault(at, _Chip(place)).take(name, call)
        elif name in LOADERS and chips:
            cause = "is not followed; the waveform is wrong if what it loads sets the radar again"
            logger.warning("%s: line %d: %s %s", place, call.line, name, cause)
        if steps > MAX_SCRIPT_STEPS:
            raise UnfollowedError(
                f"{place}: line {call.line}: its calls take more than the limit of "
                f"{MAX_SCRIPT_STEPS} steps"
            )
    if not any(chip.has("ProfileConfig") for chip in chips.values()):
        chips.get(0, _Chip(place)).check_plain_frames()
        raise ConfigError(
            f"{place}: never calls ar1.ProfileConfig; name the script that configures the radar "
            "(one that it loads with dofile is not followed)"
        )
    return studio_fields({at: chip.settings() for at, chip in chips.items() if chip.in_use})


def _addressed(call: Call, place: str) -> list[int]:
    """The chips of a cascade that a call is for; its first argument has a bit for each."""
    if not call.name.endswith("_mult"):
        return [0]
    mask = call.arguments[0] if call.arguments else None
    if not (isinstance(mask, float) and mask in range(2**_CHIPS)):
        if call.name.removesuffix("_mult") not in FUNCTIONS:
            return [0]
        if isinstance(mask, Unknown):
            raise unknown_error(as_command(call, place, 0), "its mask of devices", mask)
        raise ConfigError(f"{place}: line {call.line}: ar1.{call.name}: its devices are not stated")
    return [at for at in range(_CHIPS) if int(mask) >> at & 1]


class _Chip:
    """The calls in force on one chip. A later one replaces an earlier, as it does on the chip."""

    def __init__(self, place: str) -> None:
        self._place = place
        self._calls: dict[tuple[str, Any], list[tuple[Call, bool]]] = {}  # with: was it used
        self._refused: Call | None = None

    @property
    def in_use(self) -> bool:
        return self.has("ProfileConfig") or self.has("ChirpConfig")

    def has(self, name: str) -> bool:
        return any(key[0] == name for key in self._calls)

    def take(self, name: str, call: Call) -> int:
        """Gives the number of steps that it took."""
        if name == "StartFrame":
            for calls in self._calls.values():
                calls[:] = [(one, True) for one, _ in calls]
            return len(self._calls)
        if name in FUNCTIONS:
            for key in (keys := self._keys(name, call)):
                earlier = self._calls.get((name, key), [])
                # Those that a capture used stay, and those that this call may not replace.
                kept = [one for one in earlier if one[1] or call.doubt]
                others = [one for one in kept[1:] if one[0].numbers != kept[0][0].numbers]
                self._calls[name, key] = [*kept[:1], *others[:1], (call, False)]
            if (
                name == "FrameConfig"
                and self._refused
                and _ADVANCED_CHIRPS not in self._refused.name
            ):
                self._refused = None
            return len(keys)
        if not call.doubt or call.doubt.unfollowed or ("FrameConfig", None) not in self._calls:
            self._refused = call
        return 1

    def check_plain_frames(self) -> None:
        if call := self._refused:
            cause = "chirps from a table are not supported" if "Chirp" in call.name else None
            source = Command(f"ar1.{call.name}", self._place, call.line, {})
            raise source.error(cause or ONLY_PLAIN_FRAMES)

    def settings(self) -> StudioChip:
        self.check_plain_frames()
        frame, channels = self._required("FrameConfig"), self._required("ChanNAdcConfig")
        chirps = [one for index in loop_of(frame) if (one := self._command("ChirpConfig", index))]
        if not chirps:
            raise frame.error("no ar1.ChirpConfig defines its chirps")
        profile = self._command("ProfileConfig", chirps[0].number("profileId"))
        settings = ChipSettings(channels, channels, [profile] if profile else [], chirps, frame)
        q_first = bool(channels.integer("IQSwap", (0, 2**32)) & 1)
        return StudioChip(settings, q_first, self._lanes(), self._command("DataPathConfig"))

    def _keys(self, name: str, call: Call) -> list[Any]:
        """Which of the chip's profiles or chirps a call sets."""
        if name == "ProfileConfig":
            return [as_command(call, self._place, 1).number("profileId")]
        if name == "ChirpConfig":
            span = as_command(call, self._place, 2)
            first, last = (span.integer(key, (0, MOST_CHIRPS - 1)) for key in span.arguments)
            return list(range(first, last + 1))
        return [None]

    def _required(self, name: str) -> Command:
        if command := self._command(name):
            return command
        raise ConfigError(f"{self._place}: never calls ar1.{name}")

    def _command(self, name: str, key: Any = None) -> Command | None:
        if (name, key) not in self._calls:
            return None
        calls = [call for call, _ in self._calls[name, key]]
        if (doubt := calls[0].doubt) and doubt.unfollowed:
            raise unknown_error(as_command(calls[0], self._place, 0), "whether it is called", doubt)
        *earlier, last = (self._for_key(call, key) for call in calls)
        first = next((one for one in earlier if one.arguments != last.arguments), None)
        if first is None:
            return last
        if (doubt := calls[-1].doubt) and doubt.unfollowed:
            raise unknown_error(last, f"whether this or line {first.line} applies", doubt)
        if doubt:
            raise last.error(
                f"whether this or line {first.line} applies depends on {doubt.origin}, which only "
                "a run can tell; keep the one for your board, or export a .mmwave.json"
            )
        raise last.error(f"changes what line {first.line} set for an earlier capture; keep one")

    def _for_key(self, call: Call, key: Any) -> Command:
        command = as_command(call, self._place)
        if "startIdx" in command.arguments:
            command.arguments.update(startIdx=str(key), endIdx=str(key))
        return command

    def _lanes(self) -> int | None:
        """Those that the chip sends on and the card reads."""
        try:
            chip, card = self._command("LVDSLaneConfig"), self._command("CaptureCardConfig_Mode")
        except ConfigError as error:
            logger.warning("%s (until then, the sample order is unknown)", error)
            return None
        sent = chip.integer("laneEn").bit_count() if chip else None
        read = {1: 4, 2: 2}.get(card.integer("deviceMode")) if card else None
        if chip and read and sent != read:
            cause = f"the chip sends on {sent} lanes but the card reads {read}, which loses samples"
            logger.warning("%s", chip.error(cause))
        return min(filter(None, (sent, read)), default=None)
