# Built from the repository's root. The steps are those of docs/installing.md.
FROM ros:jazzy-ros-base
SHELL ["/bin/bash", "-o", "pipefail", "-c"]

COPY . /opt/ball
WORKDIR /opt/ball/ros_ws

# The base image pins the distribution. rosdep brings rqt and rosbag2, which ball_bringup needs.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3-venv \
    && rosdep update --rosdistro jazzy \
    && rosdep install --yes --rosdistro jazzy --from-paths src --ignore-src \
    && rm -rf /var/lib/apt/lists/*

# hadolint ignore=SC1091
RUN python3 -m venv --system-site-packages /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir --requirement requirements.txt \
    && source /opt/ros/jazzy/setup.bash \
    && /opt/venv/bin/python -m colcon build \
    && rm -rf build log \
    && install --directory --owner ubuntu --group ubuntu /data

ENV PATH=/opt/venv/bin:$PATH \
    ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
# Ubuntu 24.04's own user.
USER 1000:1000
WORKDIR /data
ENTRYPOINT ["/opt/ball/docker/entrypoint.sh"]
CMD ["ros2", "launch", "ball_bringup", "bench.launch.py"]
