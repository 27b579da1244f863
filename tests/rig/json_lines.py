"""A client of the daemon's socket, in JSON lines, for the benchmark and the power cuts."""

import json
import socket


def connect(path, timeout=None):
    """Returns a link to the socket as a text file, or `None` if nothing listens there yet."""
    with socket.socket(socket.AF_UNIX) as client:
        if client.connect_ex(str(path)) != 0:
            return None
        client.settimeout(timeout)
        return client.makefile("rw", encoding="utf-8")


def ask(link, request):
    """Returns what the reply holds. The reply must not be an error."""
    print(json.dumps(request), file=link, flush=True)
    line = link.readline()
    assert line, f"segued hung up on {request}"
    reply = json.loads(line)
    if reply == "ok":
        return reply
    [(kind, content)] = reply.items()
    assert kind != "error", f"{request} got {reply}"
    return content
