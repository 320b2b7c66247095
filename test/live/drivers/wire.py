"""The far ends of a router's two links. Frames come in files, one a line, in hexadecimal."""
import ctypes
import fcntl
import itertools
import os
import signal
import socket
import struct
import sys
import time

ETH_P_ALL = 3
SOL_PACKET = 263
PACKET_AUXDATA = 8
PACKET_IGNORE_OUTGOING = 23
TP_STATUS_VLAN_VALID = 0x10
SO_RCVBUFFORCE = 33
CLONE_NEWNET = 0x40000000
TUNSETIFF = 0x400454CA
TAP_WITH_VIRTIO_HEADER = 0x5002
PATIENCE = 20
FLOOD_SECONDS = 60
FLOOD_FRAMES = 30_000_000


def enter(namespace):
    if ctypes.CDLL(None).setns(os.open(f"/var/run/netns/{namespace}", os.O_RDONLY), CLONE_NEWNET) != 0:
        sys.exit(f"cannot enter {namespace}")


def open_end(namespace, protocol=0, device="r"):
    enter(namespace)
    sock = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    sock.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)
    sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 24)
    sock.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
    sock.bind((device, protocol))
    return sock


def read(path):
    with open(path) as lines:
        return [bytes.fromhex(line) for line in lines]


def receive_whole(sock):
    """The kernel takes the outer VLAN tag out of a frame, and gives it beside the frame."""
    frame, [(_, _, details)], _, _ = sock.recvmsg(1 << 16, 64)
    status, control, kind = struct.unpack("I12xHH", details)
    return frame[:12] + struct.pack("!HH", kind, control) + frame[12:] if status & TP_STATUS_VLAN_VALID else frame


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
            frame = receive_whole(receiver)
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


def stream(source, path, sink, mac, rate):
    """Numbers a frame in its last four bytes, and sends it `rate` times a second, whether or not any arrives.
    At SIGUSR1 it stops, and prints how many it sent and how many different ones reached `mac`."""
    [frame], sender, receiver = read(path), open_end(source), open_end(sink, ETH_P_ALL)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    sent, received, target, began = 0, set(), bytes.fromhex(mac.replace(":", "")), time.monotonic()

    def collect(patience):
        receiver.settimeout(patience)
        try:
            while len(received) < sent:
                answer = receiver.recv(1 << 16)
                if answer[:6] == target:
                    received.add(answer[-4:])
        except (BlockingIOError, TimeoutError):
            pass

    print("ready", flush=True)
    while time.monotonic() - began < FLOOD_SECONDS and not signal.sigtimedwait([signal.SIGUSR1], 0.001):
        # After a pause of its own it does not catch up, which would be a burst.
        for _ in range(int(rate) // 1000):
            sender.send(frame[:-4] + struct.pack("!I", sent))
            sent += 1
        collect(0)
    collect(PATIENCE / 4)
    print(sent, len(received))


def behind(source, path, namespace, device, protocol):
    """Sends the frames, and prints the places of those that get as far as the device's protocols, up to the last."""
    frames, sender, receiver = read(path), open_end(source), open_end(namespace, int(protocol), device)
    receiver.settimeout(PATIENCE)
    # One core's queue keeps them in order.
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    for frame in frames:
        sender.send(frame)
    # A frame is known by its end, because the kernel takes tags out.
    ends, place = [frame[-20:] for frame in frames], None
    while place != len(frames) - 1:
        end = receiver.recv(1 << 16)[-20:]
        if end in ends:
            place = ends.index(end)
            print(place)


def guest(namespace, path, device):
    """Plays a virtual machine on a TAP. At each SIGUSR1 it writes the file's frames, which have virtio-net headers."""
    enter(namespace)
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    tap = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH22x", device.encode(), TAP_WITH_VIRTIO_HEADER))
    print("ready", flush=True)
    while signal.sigtimedwait([signal.SIGUSR1], FLOOD_SECONDS):
        for frame in read(path):
            os.write(tap, frame)
        print("written", flush=True)


{"exchange": exchange, "flood": flood, "stream": stream, "behind": behind, "guest": guest}[sys.argv[1]](*sys.argv[2:])
