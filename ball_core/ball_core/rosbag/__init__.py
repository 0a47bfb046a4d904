"""rosbag2 folders of any content, read and written without ROS."""
