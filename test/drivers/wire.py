"""The far ends of a router's two links. Frames come in files, one a line, in hexadecimal."""
import ctypes
import itertools
import os
import socket
import sys
import time

ETH_P_ALL = 3
SOL_PACKET = 263
PACKET_IGNORE_OUTGOING = 23
SO_RCVBUFFORCE = 33
CLONE_NEWNET = 0x40000000
PATIENCE = 20
FLOOD_SECONDS = 60
FLOOD_FRAMES = 30_000_000


def open_end(namespace, protocol=0):
    if ctypes.CDLL(None).setns(os.open(f"/var/run/netns/{namespace}", os.O_RDONLY), CLONE_NEWNET) != 0:
        sys.exit(f"cannot enter {namespace}")
    sock = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    sock.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)
    sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 24)
    sock.bind(("r", protocol))
    return sock


def read(path):
    with open(path) as lines:
        return [bytes.fromhex(line) for line in lines]


def exchange(source, path, sink, mac, window):
    """Prints the frames that reach `mac`. At most `window` are under way, so that no queue has cause to overflow."""
    frames, sender, receiver = read(path), open_end(source), open_end(sink, ETH_P_ALL)
    receiver.settimeout(PATIENCE)
    sent, received = 0, []
    try:
        while len(received) < len(frames):
            if sent == len(received):
                for frame in frames[sent : sent + int(window)]:
                    sender.send(frame)
                    sent += 1
            frame = receiver.recv(1 << 16)
            if frame[:6].hex(":") == mac:
                received.append(frame)
    except TimeoutError:
        pass
    print("\n".join(frame.hex() for frame in received))


def flood(source, path, count=FLOOD_FRAMES):
    """Sends the frames in turn as fast as it can, until it has sent `count`, is stopped, or has run out of time."""
    frames, send = itertools.cycle(read(path)), open_end(source).send
    left, deadline = int(count), time.monotonic() + FLOOD_SECONDS
    while left > 0 and time.monotonic() < deadline:
        for frame in itertools.islice(frames, min(left, 1000)):
            send(frame)
        left -= 1000


{"exchange": exchange, "flood": flood}[sys.argv[1]](*sys.argv[2:])
