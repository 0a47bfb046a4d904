"""Bags of the loop: their format, and what is made of them without ROS."""
