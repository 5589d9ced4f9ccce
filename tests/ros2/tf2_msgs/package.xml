<?xml version="1.0"?>
<package format="3">
  <name>tf2_msgs</name>
  <version>0.0.0</version>
  <description>TF's one message, for the tests: tf2_msgs has no wheel.</description>
  <maintainer email="nobody@example.org">Cellpace</maintainer>
  <license>MIT</license>
  <depend>geometry_msgs</depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
