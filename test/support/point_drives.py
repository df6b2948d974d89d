"""A driver's points and the vehicle's odometry, made without the simulator."""

import numpy as np
from foreign_clouds import DATATYPES, MESSAGES, cloud_of

from ghost_filter.messages.odometry_feed import ODOMETRY_TYPES
from ghost_filter.recordings.bags.writer import new_bag

SPEED, PERIOD, START = 10.0, 50_000_000, 10**9


def road_points(frame, count=60):
    """Static objects seen from a moving car, and a fifth of clutter."""
    rng = np.random.default_rng(frame)
    place = rng.uniform(5, 60, count) * np.exp(1j * rng.uniform(-1, 1, count))
    doppler = -SPEED * np.cos(np.angle(place)) + rng.normal(0, 0.03, count)
    doppler[::5] = rng.uniform(3, 20, len(doppler[::5]))
    rcs = rng.normal(0, 8, count)
    return {"x": place.real, "y": place.imag, "z": 0 * rcs, "doppler": doppler, "rcs": rcs}


def cloud(columns, frame=0, **dtypes):
    records = np.zeros(len(columns["x"]), [(name, dtypes.get(name, "<f4")) for name in columns])
    for name, values in columns.items():
        records[name] = values
    return cloud_of(records, MESSAGES.header(START + frame * PERIOD, "radar"))


def stacked(*scans):
    return {name: np.concatenate([scan[name] for scan in scans]) for name in scans[0]}


def padded(columns, zeros):
    """With zeros before and after."""
    return {name: np.pad(values, zeros) for name, values in columns.items()}


def records(message):
    """Any PointCloud2 as a structured array."""
    order = ">" if message.is_bigendian else "<"
    codes = {number: order + code for code, number in DATATYPES.items()}
    dtype = {
        "names": [field.name for field in message.fields],
        "formats": [codes[field.datatype] for field in message.fields],
        "offsets": [field.offset for field in message.fields],
        "itemsize": message.point_step,
    }
    return np.frombuffer(message.data, dtype)


def odometry(stamp, forward=SPEED, yaw_rate=0.0, type_name=ODOMETRY_TYPES[1]):
    def new(name, *values):
        return MESSAGES.type_of(f"geometry_msgs/msg/{name}")(*values)

    twist = new("Twist", new("Vector3", forward, 0.0, 0.0), new("Vector3", 0.0, 0.0, yaw_rate))
    parts = [new("TwistWithCovariance", twist, np.zeros(36))]
    if type_name == ODOMETRY_TYPES[0]:
        pose = new("Pose", new("Point", 0.0, 0.0, 0.0), new("Quaternion", 0.0, 0.0, 0.0, 1.0))
        parts[:0] = ["base_link", new("PoseWithCovariance", pose, np.zeros(36))]
    return MESSAGES.type_of(type_name)(MESSAGES.header(stamp, "odom"), *parts)


def write_drive(folder, **topics):
    """Each message is recorded at its stamp."""
    timed = [
        (one.header.stamp.sec * 10**9 + one.header.stamp.nanosec, name, one)
        for name, messages in topics.items()
        for one in messages
    ]
    with new_bag(folder) as bag:
        for time, name, message in sorted(timed, key=lambda one: one[0]):
            bag.write(f"/{name}", time, message)
    return folder
