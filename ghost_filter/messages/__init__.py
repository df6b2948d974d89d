"""ROS messages to and from our nouns, with no need of ROS."""
