"""What the `ros2` robot and sensor share. rclpy comes from the user's own ROS installation."""
