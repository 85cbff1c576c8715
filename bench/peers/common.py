"""What the peers' scripts share: one JSON argument in, one JSON line out."""
import json
import os
import sys
import time

request = json.loads(sys.argv[1])


def timed(work):
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def finish(result):
    print(json.dumps(result), flush=True)
    # pygenten aborts if its tensors outlive its own shutdown.
    os._exit(0)
