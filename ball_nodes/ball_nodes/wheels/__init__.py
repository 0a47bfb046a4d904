"""ROS 2 from PyPI, where no colcon workspace has built ball_msgs."""
