"""The ROS 2 nodes of ball. Their topics, services and parameters are public; this code is not."""
