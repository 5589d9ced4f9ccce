"""Publishes a synthetic hand at 50 Hz, which reaches 0.3 m along x and back every 3 s.

In TF the hand hangs from a camera, which stands 1 m above the bench and is turned by 90 degrees.
"""

import argparse
import math

import rclpy
from geometry_msgs.msg import PointStamped, PoseStamped, TransformStamped, Twist
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from tf2_msgs.msg import TFMessage

parser = argparse.ArgumentParser()
parser.add_argument("kind", choices=["pose", "point", "twist", "tf"])
parser.add_argument("--best-effort", action="store_true")
parser.add_argument("--no-stamps", action="store_true")
options = parser.parse_args()


def link(parent, child):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = parent
    return message


def publish():
    now = node.get_clock().now()
    share = min(max(2 - abs(now.nanoseconds / 1e9 % 3 - 1.5) * 2 - 0.5, 0), 1.5) / 1.5
    message = link("camera", "hand") if options.kind == "tf" else kind()
    if options.kind != "twist":
        point = {
            "pose": lambda: message.pose.position,
            "point": lambda: message.point,
            "tf": lambda: message.transform.translation,
        }[options.kind]()
        point.x, point.y = 0.15 * (1 - math.cos(math.pi * share)), 0.2
        if not options.no_stamps:
            message.header.stamp = now.to_msg()
    publisher.publish(TFMessage(transforms=[message]) if options.kind == "tf" else message)


rclpy.init()
node = rclpy.create_node("tracker", enable_rosout=False, start_parameter_services=False)
kind = {"pose": PoseStamped, "point": PointStamped, "twist": Twist, "tf": TFMessage}[options.kind]
publisher = node.create_publisher(
    kind,
    "/tf" if options.kind == "tf" else "/hand",
    qos_profile_sensor_data if options.best_effort else 10,
)
if options.kind == "tf":
    camera = link("bench", "camera")
    camera.transform.translation.z = 1.0
    camera.transform.rotation.z = camera.transform.rotation.w = math.sqrt(0.5)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    node.create_publisher(TFMessage, "/tf_static", latched).publish(TFMessage(transforms=[camera]))
node.create_timer(0.02, publish)
print("ready", flush=True)
rclpy.spin(node)
