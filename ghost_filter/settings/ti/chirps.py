"""The waveform that a TI chip's profile, chirp, frame and ADC settings make."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ghost_filter.board import BoardSettings
from ghost_filter.limits import MAX_ANTENNAS
from ghost_filter.settings.ti.commands import Command, the_one
from ghost_filter.waveform import BOUNDS

MOST_CHIRPS = 512  # that a chip can define
_VARIATIONS = ("startFreqVar", "freqSlopeVar", "idleTimeVar", "adcStartTimeVar")
_TIME = (0.0, BOUNDS["chirp_period"][1])
_HARDWARE_TRIGGER = 2
_REAL_FORMATS, _COMPLEX_2X = (0, 3), 2  # 3 is "pseudo real"
_EMPTY_BANDS = {2: 1, 3: 1, 4: 2, 6: 2}  # that TI's DDM demo leaves, by the number of TX


@dataclass(frozen=True)
class ChipSettings:
    channels: Command
    adc: Command | None
    profiles: list[Command]
    chirps: list[Command]
    frame: Command
    ddm_order: Command | None = None

    @property
    def is_real(self) -> bool:
        return self._format() in _REAL_FORMATS

    def fields(self) -> dict[str, Any]:
        """Those of a `Waveform`, but for the sample order."""
        chirps = self._loop()
        loops = self.frame.integer("numLoops", BOUNDS["loops"])
        ramp = _ramp(self._profile(chirps[0]))
        bits = self.adc.integer("numADCBits", (0, 2)) if self.adc else 2
        return {
            **ramp,
            **self._multiplexing(chirps, loops),
            "frame_period": self._frame_period(ramp["chirp_period"] * len(chirps) * loops),
            "chip_receivers": self.channels.bits("rxChannelEn"),
            "adc_bits": (12, 14, 16)[bits],
            "board": BoardSettings(image_band=self._format() == _COMPLEX_2X),
        }

    def _format(self) -> int | None:
        return self.adc.integer("adcOutputFmt", (0, 3)) if self.adc else None

    def _loop(self) -> list[Command]:
        """The chirps of one loop, in their order."""
        chirps: list[Command] = []
        for index in loop_of(self.frame):
            chirps.append(chirp := chirp_at(index, self.chirps, self.frame))
            varied = any(chirp.number(key) for key in _VARIATIONS)
            if varied or chirp.integer("profileId") != chirps[0].integer("profileId"):
                raise chirp.error("all chirps of a frame must use one profile, without variations")
            if not chirp.number("txEnable"):
                raise chirp.error(f"no TX sends chirp {index}")
        return chirps

    def _profile(self, chirp: Command) -> Command:
        wanted = chirp.integer("profileId")
        if profiles := [one for one in self.profiles if one.integer("profileId") == wanted]:
            return the_one(profiles)
        raise chirp.error(f"no profile {wanted} is defined")

    def _multiplexing(self, chirps: list[Command], loops: int) -> dict[str, Any]:
        together = [chirp for chirp in chirps if len(chirp.bits("txEnable")) > 1]
        if together and self.ddm_order:
            return _doppler_division(self.ddm_order, chirps, loops)
        if together:
            raise together[0].error(
                "several TX send at once, as for BPM or beamforming, which are not supported; "
                "DDM needs ddmPhaseShiftAntOrder in a .cfg file, or tx_doppler_shift in YAML"
            )
        if len(chirps) > MAX_ANTENNAS:
            raise self.frame.error(f"a loop has {len(chirps)} chirps; the limit is {MAX_ANTENNAS}")
        return {"loops": loops, "tx_order": tuple(chirp.bits("txEnable")[0] for chirp in chirps)}

    def _frame_period(self, busy: float) -> float | None:
        """None where the stated period cannot be the radar's clock."""
        frame, (low, high) = self.frame, BOUNDS["frame_period"]
        if "framePeriodicity" not in frame.arguments:
            return None
        if (
            "triggerSelect" in frame.arguments
            and frame.number("triggerSelect") == _HARDWARE_TRIGGER
        ):
            return None
        period = frame.number("framePeriodicity") / 1e3
        return period if max(low, busy * (1 - 1e-9)) <= period <= high else None


def loop_of(frame: Command) -> range:
    """The indices of a loop's chirps."""
    first = frame.integer("chirpStartIdx")
    return range(first, frame.integer("chirpEndIdx", (first, first + MOST_CHIRPS - 1)) + 1)


def chirp_at(index: int, chirps: list[Command], frame: Command) -> Command:
    if matching := [
        one for one in chirps if one.number("startIdx") <= index <= one.number("endIdx")
    ]:
        return the_one(matching)
    raise frame.error(f"no {chirps[0].label if chirps else 'command'} defines chirp {index}")


def _doppler_division(order: Command, chirps: list[Command], loops: int) -> dict[str, Any]:
    """TI's demo gives the TX one band each, in the stated order, and leaves the last ones empty."""
    pins = chirps[0].bits("txEnable")
    for chirp in chirps:
        if chirp.bits("txEnable") != pins:
            raise chirp.error("with DDM, the same TX must send every chirp")
    ranked = [pin for pin in order.numbers() if pin in pins]
    if sorted(ranked) != list(pins) or len(pins) not in _EMPTY_BANDS:
        raise order.error(f"must name each of the TX {list(pins)} once, and 2, 3, 4 or 6 of them")
    bands = len(pins) + _EMPTY_BANDS[len(pins)]
    if len(chirps) != bands:
        raise order.error(
            f"{len(pins)} TX take a loop of {bands} chirps, but the frame's has {len(chirps)}"
        )
    return {
        "loops": loops * bands,
        "tx_doppler_shift": tuple(ranked.index(pin) / bands for pin in pins),
        "chip_transmitters": pins,
    }


def _ramp(profile: Command) -> dict[str, Any]:
    idle, adc_start, ramp_end = (
        profile.scaled(key, "us", 1e-6, _TIME)
        for key in ("idleTime", "adcStartTime", "rampEndTime")
    )
    slope = profile.scaled("freqSlopeConst", "MHz/us", 1e12, BOUNDS["slope"])
    ramp_start = profile.scaled("startFreq", "GHz", 1e9, BOUNDS["start_frequency"])
    return {
        "start_frequency": ramp_start + slope * adc_start,
        "slope": slope,
        "sample_rate": profile.scaled("digOutSampleRate", "ksps", 1e3, BOUNDS["sample_rate"]),
        "samples": profile.integer("numAdcSamples", BOUNDS["samples"]),
        "chirp_period": idle + ramp_end,
    }
