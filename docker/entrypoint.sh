#!/bin/bash
set -e
# shellcheck source=/dev/null
source /opt/ball/ros_ws/install/setup.bash
exec "$@"
