"""The programs that the tests' Linux hosts run. Node has no way to set these socket options."""
import hashlib
import json
import os
import socket
import sys

PORT = 5001
PATIENCE = 100
UDP_SEGMENT = 103
SO_RCVBUFFORCE = 33


def open_socket(address, kind):
    sock = socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET, kind)
    sock.settimeout(PATIENCE)
    return sock


def listen(address, kind):
    sock = open_socket(address, kind)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    sock.bind((address, PORT))
    return sock


def say(value):
    print(json.dumps(value), flush=True)


def tcp_receive(address):
    server = listen(address, socket.SOCK_STREAM)
    server.listen()
    say("ready")
    connection, _ = server.accept()
    connection.settimeout(PATIENCE)
    digest, total = hashlib.sha256(), 0
    while piece := connection.recv(1 << 20):
        digest.update(piece)
        total += len(piece)
    say({"bytes": total, "sha256": digest.hexdigest()})


def tcp_send(address, size):
    data = os.urandom(int(size))
    with open_socket(address, socket.SOCK_STREAM) as sock:
        sock.connect((address, PORT))
        sock.sendall(data)
    say({"bytes": len(data), "sha256": hashlib.sha256(data).hexdigest()})


def udp_receive(address, count):
    sock = listen(address, socket.SOCK_DGRAM)
    sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 22)
    if ":" in address:
        sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RECVTCLASS, 1)
    else:
        sock.setsockopt(socket.IPPROTO_IP, socket.IP_RECVTOS, 1)
    say("ready")
    messages = [sock.recvmsg(1 << 16, 64) for _ in range(int(count))]
    say([{"data": data.hex(), "trafficClass": int.from_bytes(notes[0][2], sys.byteorder)} for data, notes, *_ in messages])


def udp_send(address, datagrams):
    """Each datagram has its `data`, and may have a `trafficClass`, and a `segment` size for GSO."""
    sock = open_socket(address, socket.SOCK_DGRAM)
    option = (socket.IPPROTO_IPV6, socket.IPV6_TCLASS) if ":" in address else (socket.IPPROTO_IP, socket.IP_TOS)
    for datagram in json.loads(datagrams):
        sock.setsockopt(*option, datagram.get("trafficClass", 0))
        sock.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, datagram.get("segment", 0))
        sock.sendto(bytes.fromhex(datagram["data"]), (address, PORT))


def inject(device, *frames):
    sock = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
    sock.bind((device, 0))
    for frame in frames:
        sock.send(bytes.fromhex(frame))


PROGRAMS = [tcp_receive, tcp_send, udp_receive, udp_send, inject]
{program.__name__: program for program in PROGRAMS}[sys.argv[1]](*sys.argv[2:])
