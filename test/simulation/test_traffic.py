"""The traffic simulator, held against geometry and physics worked out another way."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ghost_filter import load_layout
from ghost_filter.errors import ConfigError
from ghost_filter.frontend import FrontEnd
from ghost_filter.paths import CAUSES
from ghost_filter.simulation.drive import drive
from ghost_filter.simulation.traffic import bodies
from ghost_filter.simulation.traffic.antennas import AntennaErrors
from ghost_filter.simulation.traffic.drive import TrafficDrive
from ghost_filter.simulation.traffic.scenes import TRAFFIC_SCENES
from ghost_filter.simulation.traffic.world import Barrier, Physics, World

LAYOUT = load_layout("sla_6x8")


def reflector(place, speed=0.0, rcs_db=20.0, height=0.5):
    """One scatterer that does not fade, at the radar's height."""
    parts = np.zeros(1, bodies.PART_DTYPE)
    parts["rcs_db"], parts["height"] = rcs_db, height
    return bodies.Body(place, parts, speed)


def plain(*things, **settings):
    """A world without the fading that the road's bounce brings."""
    return World(*things, physics=Physics(road_bounce=0, bistatic_loss_db=0), **settings)


def truth_of(world, time=0.0):
    return TrafficDrive(LAYOUT, world, period=1e-3).frame(round(time * 1e3)).truth


def caused(truth, cause):
    return truth[truth["cause"] == CAUSES.index(cause)]


def direct_snr_db(place, *others, barriers=(), **settings):
    truth = caused(
        truth_of(plain([reflector(place, rcs_db=60), *others], barriers, **settings)), ""
    )
    return truth["snr_db"].max()


def test_a_rail_makes_a_pair_of_equal_legs_and_an_image():
    truth = truth_of(plain([reflector(24 + 10j, 3.0)], [Barrier(-4.0, 3.0, 4.0)], speed=1.0))
    legs, (image,) = caused(truth, "pair"), caused(truth, "image")

    # The target is 26 m away; its image, at (24, -18), is 30 m away.
    assert (image["x"], image["y"]) == pytest.approx((24, -18), abs=0.01)
    assert image["doppler_velocity"] == pytest.approx(2 * 24 / 30, abs=0.05)
    assert (image["wall_x"], image["wall_y"]) == pytest.approx((16 / 3, -4), abs=0.01)
    assert legs["range"] == pytest.approx([28, 28], abs=0.01)
    assert legs["dod"] == pytest.approx(legs["doa"][::-1])
    assert legs["amplitude"][0] == pytest.approx(legs["amplitude"][1])
    assert truth["kind"][image["source"]] == "direct"
    assert legs["snr_db"] == pytest.approx((truth["snr_db"][image["source"]] + image["snr_db"]) / 2)


@settings(max_examples=25, deadline=None)
@given(st.sampled_from([-250, -600, 250, 600]), st.floats(10, 30), st.floats(-1, 4))
def test_a_ray_takes_the_shortest_way_by_a_bent_wall(radius, along, across):
    world = plain([reflector(complex(along, across))], [Barrier(-5, 3, 40)], curvature=1 / radius)
    truth = truth_of(world)
    (target,), images = caused(truth, ""), caused(truth, "image")

    wall = 1j * radius - 1j * (radius + 5) * np.exp(1j * np.linspace(0, along, 3000) / radius)
    ways = np.abs(wall) + np.abs(complex(target["x"], target["y"]) - wall)
    # The wall is made of flat pieces. Two may show the target, and a convex joint shows none.
    assert len(images) or radius < 0
    assert images["range"] == pytest.approx(ways.min(), abs=0.05)


@pytest.mark.parametrize("settings", [{}, {"curvature": 1 / 250}, {"mounting": 0.7}])
def test_every_doppler_velocity_is_the_rate_of_its_range(settings):
    sway = bodies.Sway(2 + 0.3j, 0.5, 1.0)
    target = reflector(14 + 2j, 26.0, rcs_db=30)
    world = World([target], [Barrier(6.0, 3.0, 4.0)], 20.0, sway=sway, **settings)
    before, now, after = (truth_of(world, time) for time in (0.09, 0.1, 0.11))

    assert set(now["cause"]) == {CAUSES.index(c) for c in ("", "pair", "image", "second_trip")}
    rate = (after["range"] - before["range"]) / 0.02
    assert now["doppler_velocity"] == pytest.approx(rate, abs=0.15)


def test_a_turned_radar_sees_the_road_turned_the_other_way():
    frame = TrafficDrive(LAYOUT, plain([reflector(40)], speed=10, mounting=0.7)).frame(0)

    assert frame.truth["doa"][0] == pytest.approx(-0.7)
    assert frame.velocity == pytest.approx((10 * np.cos(0.7), -10 * np.sin(0.7)))


def test_power_follows_the_radar_equation():
    assert direct_snr_db(20) - direct_snr_db(40) == pytest.approx(40 * np.log10(2))

    truth = truth_of(plain([reflector(10.0, 3.0, rcs_db=10)]))
    (once,), (twice,) = caused(truth, ""), caused(truth, "second_trip")
    assert (twice["range"], twice["doppler_velocity"], twice["source"]) == pytest.approx((20, 6, 0))
    our_front_db = 20 - 20 * np.log10(4 * np.pi)
    assert twice["snr_db"] == pytest.approx(
        2 * once["snr_db"] - Physics().snr_at_1_m_db + our_front_db
    )


def test_vehicles_and_walls_cast_shadows():
    box = bodies.Body(20 + 0j, np.zeros(0, bodies.PART_DTYPE), size=4 + 2j, shadow_db=6.0)
    wall = Barrier(3.0, np.inf, 10.0)

    def shadow(place, *others, barriers=(), **settings):
        shaded = direct_snr_db(place, *others, barriers=barriers, **settings)
        return direct_snr_db(place, **settings) - shaded

    assert [shadow(place, box) for place in (40, 40 + 4j, 18)] == pytest.approx([12, 0, 0])
    assert [shadow(40 + 1j * y, barriers=[wall]) for y in (2, 6)] == pytest.approx([0, 20])
    # The line of sight cuts the inside of a bend, and so crosses the wall twice.
    assert shadow(70 + 2j, barriers=[wall], curvature=1 / 200) == pytest.approx(40)


def test_a_rail_makes_no_ghost_past_its_end():
    world = plain([reflector(30, 20.0)], [Barrier(-3, 3, 4, start=-30, length=60)], speed=20.0)

    # The ray meets the rail 15 m ahead, which is its end after 0.75 s.
    assert [len(caused(truth_of(world, time), "image")) for time in (0.7, 0.8)] == [1, 0]


def test_a_trucks_side_is_a_mirror_that_moves():
    side = bodies.Body(15 - 4j, np.zeros(0, bodies.PART_DTYPE), 25.0, size=12 + 2j, side_loss_db=2)
    world = plain([reflector(30, 20.0), side], speed=20.0)

    (image,) = caused(truth_of(world), "image")
    assert (image["x"], image["y"]) == pytest.approx((30, -6), abs=0.3)
    assert len(caused(truth_of(world, 1.5), "image")) == 0


def test_a_wall_across_the_road_shows_what_is_behind_a_corner():
    across = Barrier(-20, 3, 40, start=30, length=40, slant=np.pi / 2)
    house = Barrier(4, np.inf, 60, start=0, length=14)
    truth = truth_of(plain([reflector(20 + 10j)], [across, house]))

    (image,) = truth
    assert (image["x"], image["y"], image["source"]) == pytest.approx((40, 10, -1))


def test_two_walls_give_images_of_images():
    truth = truth_of(plain([reflector(20 + 1j)], [Barrier(3, 2, 40), Barrier(-4, 2, 40)]))

    assert sorted(caused(truth, "image")["y"]) == pytest.approx([-13, -9, 5, 15], abs=1e-3)


def test_we_brake_to_a_standstill_and_turn():
    world = World([], speed=10, manoeuvre=bodies.Manoeuvre(0, -5, 0.05), mounting=np.pi)

    assert (world.at(1).velocity, world.at(1).yaw_rate) == pytest.approx((-5, 0.25), abs=1e-4)
    assert (world.at(3).velocity, world.at(3).yaw_rate) == pytest.approx((0, 0))


def test_a_car_fades_and_a_walker_has_limbs():
    rng = np.random.default_rng(0)
    world = World([bodies.car(rng, 20 + 3j, 1.0), bodies.pedestrian(rng, 8 - 2j, 1.4)])
    frames = list(TrafficDrive(LAYOUT, world).frames(20))
    car, walker = ([caused(f.truth[f.road_user == user], "") for f in frames] for user in (1, 2))

    assert min(map(len, car)) >= 6
    assert np.ptp([echoes["snr_db"][0] for echoes in car]) > 6
    assert np.ptp(np.concatenate(walker)["doppler_velocity"]) > 2


def test_antenna_errors_have_the_stated_size_and_vary_with_direction():
    rng, azimuths = np.random.default_rng(0), np.array([0.0, 0.6])
    radars = [AntennaErrors(LAYOUT, rng) for _ in range(200)]
    channels = np.log([radar.gains * radar.response(azimuths, azimuths) for radar in radars])

    # A channel has the errors of two antennas.
    assert channels.imag.var() == pytest.approx(2 * LAYOUT.channel_error.phase_variance, rel=0.1)
    assert channels.real.var() == pytest.approx(2 * LAYOUT.channel_error.gain_variance, rel=0.1)
    assert np.diff(channels.imag, axis=1).var() > LAYOUT.channel_error.phase_variance


@pytest.mark.parametrize("scene", [name for name in TRAFFIC_SCENES if name != "random"])
def test_a_drive_is_seeded_and_still_has_traffic_after_an_hour(scene):
    traffic = TrafficDrive(LAYOUT, scene, seed=3)
    first, second = traffic.frames(2)
    _, (cells, truth) = drive(LAYOUT, scene, frames=2, seed=3)

    assert np.array_equal(cells.snapshots, second.data.snapshots)
    assert second.stamp - first.stamp == 50_000_000
    held = truth[truth["cell"] >= 0]
    assert np.abs(cells.range[held["cell"]] - held["range"]).max() < 2 * cells.range_resolution
    assert (truth["cell"][truth["snr_db"] > 17] >= 0).all()
    late = traffic.frame(72_000)
    assert len(late.data) > 15
    assert (late.road_user[late.truth["kind"] == "direct"] >= 0).any()


def test_raw_samples_and_quick_cells_show_the_same_strong_echoes():
    raw = TrafficDrive(LAYOUT, "street", raw=True)
    frame, quick = raw.frame(0), TrafficDrive(LAYOUT, "street").frame(0).data
    cells = FrontEnd(LAYOUT, raw.waveform).process(frame.data)

    strong = (np.abs(quick.snapshots) ** 2).sum(axis=(1, 2)) > 10**2.5
    near = np.abs(quick.range[:, None] - cells.range) < 0.4
    near &= np.abs(quick.doppler_velocity[:, None] - cells.doppler_velocity) < 0.4
    assert strong.sum() > 15
    assert near[strong].any(axis=1).mean() > 0.75


@pytest.mark.parametrize("raw", [False, True])
def test_an_empty_world_gives_frames_without_paths(raw):
    assert len(TrafficDrive(load_layout("awr1843"), World([]), raw=raw).frame(0).truth) == 0


def test_an_unknown_scene_lists_the_known_ones():
    with pytest.raises(ConfigError, match=r"choose from guardrail, .* motorway"):
        TrafficDrive(LAYOUT, "moon")
