"""A stock rclpy server of test_msgs/action/NestedMessage, which knows nothing of Cellpace.

A goal's int32_value names the job. It lasts float64_value seconds or, if that is 0, until a line
on standard input says how it ends. A negative job is rejected. Each event goes into the log.
"""

import argparse
import json
import queue
import sys
import threading
import time

import rclpy
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import MultiThreadedExecutor, SingleThreadedExecutor
from test_msgs.action import NestedMessage

parser = argparse.ArgumentParser()
parser.add_argument("log", type=argparse.FileType("a"))
parser.add_argument("action")
parser.add_argument("--result-timeout", type=int, default=900)
parser.add_argument("--single-threaded", action="store_true", help="as in ROS's tutorials")
parser.add_argument("--ignore-cancel", action="store_true")
options = parser.parse_args()
endings = queue.SimpleQueue()


def log(event, handle):
    fields = handle.request.nested_field
    entry = {"time_s": time.monotonic(), "job": fields.int32_value, "event": event}
    entry |= {"argument": 0, "goal": bytes(handle.goal_id.uuid).hex()}
    print(json.dumps(entry), file=options.log, flush=True)


def execute(handle):
    log("started", handle)
    ends_s = time.monotonic() + (handle.request.nested_field.float64_value or 1e9)
    ending = None
    while ending is None:
        try:
            ending = endings.get(timeout=0.02)
        except queue.Empty:
            is_over = time.monotonic() > ends_s
            ending = "canceled" if handle.is_cancel_requested else "succeeded" if is_over else None
    log(ending, handle)
    {"canceled": handle.canceled, "failed": handle.abort}.get(ending, handle.succeed)()
    result = NestedMessage.Result()
    result.nested_field.int32_value = 0 if ending == "succeeded" else -4
    return result


def judge(goal):
    return GoalResponse.REJECT if goal.nested_field.int32_value < 0 else GoalResponse.ACCEPT


def read_endings():
    for line in sys.stdin:
        endings.put(line.strip())


rclpy.init()
node = rclpy.create_node("arm", enable_rosout=False, start_parameter_services=False)
server = ActionServer(
    node,
    NestedMessage,
    options.action,
    execute,
    callback_group=ReentrantCallbackGroup(),
    goal_callback=judge,
    cancel_callback=lambda _: (
        CancelResponse.REJECT if options.ignore_cancel else CancelResponse.ACCEPT
    ),
    result_timeout=options.result_timeout,
)
threading.Thread(target=read_endings, daemon=True).start()
print("ready", flush=True)
rclpy.spin(node, SingleThreadedExecutor() if options.single_threaded else MultiThreadedExecutor(4))
