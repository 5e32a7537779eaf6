"""A reelq runner that needs only Python's standard library. It speaks version 2 of the protocol, over TCP.

Add your handlers to HANDLERS. Each request runs in a thread of its own, so maxInFlight may be above 1.
"""

import argparse
import json
import socketserver
import struct
import threading

MAX_FRAME_BYTES = 16 * 1024 * 1024


class RetryAfter(Exception):
    """Raise this to choose the wait, in seconds, before the next attempt."""


def add(params, context, cancelled):
    return params["a"] + params["b"]


def wait(params, context, cancelled):
    if cancelled.wait(params["seconds"]):
        raise InterruptedError("Cancelled")
    return "waited"


def flaky(params, context, cancelled):
    if context["attempt"] == 1:
        raise RetryAfter(0.1)
    return context["attempt"]


HANDLERS = {"add": add, "wait": wait, "flaky": flaky}

# By request_id. A cancel comes on a connection of its own.
running = {}


def failure(message, kind):
    return {"status": "error", "error": {"message": message, "type": kind}}


def outcome_of(request, cancelled):
    if request["protocol_version"] != "2":
        return failure("Unsupported protocol version", None)
    handler = HANDLERS.get(request["function_name"])
    if handler is None:
        return failure(f"No handler {request['function_name']}", "handler_not_found")
    try:
        result = handler(request["params"], request["context"], cancelled)
        json.dumps(result, allow_nan=False)  # A result that JSON cannot carry must fail its own job.
        return {"status": "success", "result": result}
    except RetryAfter as retry:
        return {"status": "retry", "retry_after_seconds": retry.args[0]}
    except Exception as error:
        return failure(str(error), type(error).__name__)


class Connection(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True

    def handle(self):
        self.writing = threading.Lock()
        while len(header := self.rfile.read(4)) == 4:
            (length,) = struct.unpack(">I", header)
            if not 0 < length <= MAX_FRAME_BYTES:
                return
            message = json.loads(self.rfile.read(length))
            payload = message["payload"]
            if message["type"] == "request":
                running[payload["request_id"]] = threading.Event()
                threading.Thread(target=self.answer, args=[payload], daemon=True).start()
            elif cancelled := running.get(payload["request_id"]):
                cancelled.set()

    def answer(self, request):
        ids = {"job_id": request["job_id"], "request_id": request["request_id"]}
        outcome = outcome_of(request, running[request["request_id"]])
        del running[request["request_id"]]
        body = json.dumps({"type": "response", "payload": {**ids, **outcome}}).encode()
        with self.writing:
            self.wfile.write(struct.pack(">I", len(body)) + body)


class Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = 128


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--tcp-socket", required=True, metavar="HOST:PORT")
    host, port = parser.parse_args().tcp_socket.rsplit(":", 1)
    Server((host, int(port)), Connection).serve_forever()
