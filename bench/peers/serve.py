"""The peer's side of the benchmark protocol: one JSON request per line, one reply per line."""

import json
import os
import resource
import sys
import time


def timed(work):
    """Returns what work() returns, and its seconds."""
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def peak_bytes():
    # On Linux, ru_maxrss starts from the size of the parent process.
    if os.path.exists("/proc/self/status"):
        with open("/proc/self/status") as status:
            return next(1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def serve(tasks):
    """Answers {task, ...arguments} with the dictionary that tasks[task](**arguments) returns."""
    # Peers print freely, so replies travel on a descriptor of their own.
    with os.fdopen(3, "w") as replies:
        for line in sys.stdin:
            request = json.loads(line)
            reply = tasks[request.pop("task")](**request)
            print(json.dumps({"peakBytes": peak_bytes(), **reply}, default=float), file=replies, flush=True)
