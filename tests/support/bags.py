"""Bags written again by the rosbags library, with changes."""

import yaml
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer

from reference import ROOT

STORED = ROOT / "tests/stored/format-1"


def messages_of(bag):
    with Reader(bag) as reader:
        return [(c, time, bytes(data)) for c, time, data in reader.messages()]


def first_sample(message):
    """None for a message that is no block."""
    connection, _, data = message
    is_block = "int64 first_sample" in connection.msgdef.data
    return int.from_bytes(data[20:28], "little") if is_block else None


def without(messages, start, stop, topic=""):
    return [
        m
        for m in messages
        if first_sample(m) not in range(start, stop) or not m[0].topic.endswith(topic)
    ]


def write_bag(path, messages, storage="MCAP", compression=None, rename=lambda topic: topic):
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage])
    if compression:
        writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with writer:
        copies = {}
        for number, (old, _, data) in enumerate(messages, 1):
            if old.topic not in copies:
                copies[old.topic] = writer.add_connection(
                    rename(old.topic), old.msgtype, msgdef=old.msgdef.data, rihs01=old.digest
                )
            writer.write(copies[old.topic], number, data)
    return path


def write_split(path, messages, storage, parts=11):
    """Eleven, as part 10 comes before part 2 in the alphabet."""
    path.mkdir()
    size, names = len(messages) // parts + 1, []
    for part in range(parts):
        folder = write_bag(path.parent / f"part{part}", messages[part * size :][:size], storage)
        (file,) = (f for f in folder.iterdir() if f.suffix != ".yaml")
        names.append(file.rename(path / f"bag_{part}{file.suffix}").name)
    facts = {"relative_file_paths": names, "message_count": len(messages)}
    (path / "metadata.yaml").write_text(yaml.safe_dump({"rosbag2_bagfile_information": facts}))
    return path
