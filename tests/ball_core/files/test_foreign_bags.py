import numpy as np
import pytest
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from transforms3d.euler import euler2quat

from ball_core import Choices, InputError, read_attitude_record, read_series
from lab_files import ball, said
from reference import real_file

N = np.arange(50)
YAW, PITCH = np.pi + 1e-3 * np.sin(N), 2e-3 * np.cos(N)


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    store, path = get_typestore(Stores.ROS2_JAZZY), tmp_path_factory.mktemp("bags") / "bag"
    store.register(get_types_from_msg("int64 first_sample\nfloat64[] angle", "lab/msg/Block"))

    def new(name, *fields):
        return store.types[name.replace("/", "/msg/")](*fields)

    with Writer(path, version=8) as writer:
        connections = {}
        for n, yaw, pitch in zip(range(50), YAW, PITCH, strict=True):
            stamp = (1_700_000_000 + n // 10, n % 10 * 10**8) if n else (0, 0)
            header = new("std_msgs/Header", new("builtin_interfaces/Time", *stamp), "")
            w, x, y, z = euler2quat(yaw, pitch, 0.01, "rzyx") * (2 if n == 49 else 1)
            q, zeros = new("geometry_msgs/Quaternion", x, y, z, w), np.zeros(9)
            vector = new("geometry_msgs/Vector3", 0.01, pitch, yaw)
            pose = new("geometry_msgs/Pose", new("geometry_msgs/Point", float(n), 0.0, 0.0), q)
            messages = {
                "/imu": new("sensor_msgs/Imu", header, q, zeros, vector, zeros + n, vector, zeros),
                "/gyro": new("sensor_msgs/Imu", header, q, zeros - 1, vector, zeros, vector, zeros),
                "/pose": new("geometry_msgs/PoseStamped", header, pose),
                "/a/quaternion": new("geometry_msgs/QuaternionStamped", header, q),
                "/rpy": new("geometry_msgs/Vector3Stamped", header, vector),
                "/blocks": new("lab/Block", 4 * n, np.ones(4)),
            }
            for topic, message in messages.items():
                kind = message.__msgtype__
                if not n:
                    connections[topic] = writer.add_connection(topic, kind, typestore=store)
                writer.write(
                    connections[topic], 10**9 + n * 10**7, store.serialize_cdr(message, kind)
                )
    return path


@pytest.mark.parametrize("topic", ["/imu", "pose", "/a/quaternion", "/rpy"])
def test_each_kind_of_attitude_is_timed_by_its_stamps(topic, bag):
    record = read_attitude_record(bag, Choices(topic=topic))
    rows = slice(1, 50 if topic == "/rpy" else 49)
    np.testing.assert_allclose(record.time, N[rows] / 10 - 0.1, atol=1e-12)
    np.testing.assert_allclose(record.angles[:, 0] % (2 * np.pi), YAW[rows], atol=1e-12)
    np.testing.assert_allclose(record.angles[:, 1], PITCH[rows], atol=1e-12)
    assert np.ptp(record.angles[:, 0]) < 0.01, "the heading wraps"
    assert said(record, "stamp is 0", "message 1")
    assert said(record, "unit length", "message 50") == (topic != "/rpy")


@pytest.mark.parametrize(
    ("column", "choices", "unit", "values"),
    [
        ("/imu/angular_velocity.y", {}, "rad/s", PITCH),
        ("/imu.angular_velocity_covariance[4]", {}, "", N),
        ("/pose/pose/position/x", {}, "m", N),
        ("pose.position.x", {"topic": "pose"}, "m", N),
    ],
)
def test_any_number_by_its_path(column, choices, unit, values, bag):
    series = read_series(bag, column, Choices(**choices))
    assert (series.rate, series.unit) == (pytest.approx(10), unit)
    np.testing.assert_array_equal(series.stretches, [values[1:]])
    assert read_series(bag, column, Choices(**choices, receive_time=True)).rate == pytest.approx(
        100
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("pointing --attitude {}", "--topic among .*/imu"),
        ("pointing --attitude {} --topic gyro", "no orientation"),
        ("asd {} --column /imu/angular_velocity", "fields are: .*angular_velocity.x"),
        ("asd {} --column /none/x", "no topic"),
        ("asd {} --column /blocks/angle[0]", "ball analyse"),
        ("asd {} --column /blocks/angle", "ball analyse"),
    ],
)
def test_what_a_bag_cannot_give_is_named(words, message, bag):
    with pytest.raises(InputError, match=message):
        ball(*words.format(bag).split())


def test_real_bags():
    summary = ball("inspect", real_file("bags/SO_bag"))
    topics = {topic["name"]: (topic["type"], topic["count"]) for topic in summary["topics"]}
    assert (summary["rows"], topics["/coug2/modem_imu"]) == (2671, ("sensor_msgs/msg/Imu", 161))
    record = read_attitude_record(real_file("bags/SO_bag"))
    assert (len(record.time), round(record.time[-1])) == (161, 16)
    assert said(record, "stamps of 0")
    with pytest.raises(InputError, match=r"1565 row.*not of unit length"):
        read_attitude_record(real_file("bags/rosbag2_test"), Choices(topic="/imu"))
    with pytest.raises(InputError, match="no Imu"):
        read_attitude_record(real_file("bags/talker_sqlite3"))
