"""A Hercules of the test's own that serves disks, and a second client of it that plays the guest.

Importing this moves the process to a network namespace of its own where it may, since Hercules listens on every
interface. Everything connects to 127.0.0.1.
"""
import contextlib
import ctypes
import fcntl
import os
import signal
import socket
import struct
import subprocess
import threading
import time
from pathlib import Path

from harness import wait_until

CONNECT, START, END, RESERVE, RELEASE, READ, WRITE = 0xE0, 0xE2, 0xE3, 0xE6, 0xE7, 0xE8, 0xE9
END_MARKER = b"\xff" * 8


def leave_the_network():
    new_network, set_flags, up = 0x40000000, 0x8914, 0x1
    if ctypes.CDLL(None).unshare(new_network) == 0:
        with socket.socket() as any_socket:
            fcntl.ioctl(any_socket, set_flags, struct.pack("16sH14x", b"lo", up))


leave_the_network()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Hercules:
    """`devices` are the lines of its configuration, which is folder/live.cnf. No system is started on it."""

    def __init__(self, folder, devices):
        self.folder, self.port, self.process = Path(folder), free_port(), None
        (self.folder / "live.cnf").write_text(
            f"ARCHMODE S/370\nMAINSIZE 2\nMAXCPU 1\nNUMCPU 1\nSHRDPORT {self.port}\n" + "".join(f"{line}\n" for line in devices))

    def address(self, number):
        return f"127.0.0.1:{self.port}:{number:04X}"

    def log(self):
        return (self.folder / "hercules.log").read_text(errors="replace")

    def start(self):
        # As for a graphical console, it then takes commands on its standard input.
        with open(self.folder / "hercules.log", "wb") as log:
            self.process = subprocess.Popen(["hercules", "-f", "live.cnf", "EXTERNALGUI"], cwd=self.folder,
                                            stdin=subprocess.PIPE, stdout=log, stderr=subprocess.DEVNULL)
        wait_until(lambda: "Waiting for shared device requests" in self.log() or self.process.poll() is not None, "Hercules")
        assert self.process.poll() is None, self.log()
        self.command("devlist")
        return self

    def command(self, text):
        """Returns once Hercules has carried it out."""
        mark = f"done{time.monotonic_ns()}"
        self.process.stdin.write(f"{text}\n* {mark}\n".encode())
        self.process.stdin.flush()
        wait_until(lambda: mark in self.log() or self.process.poll() is not None, text)

    def quit(self):
        self.process.stdin.write(b"quit\n")
        self.process.stdin.flush()
        self.process.wait(60)
        self.kill()

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()
            with contextlib.suppress(BrokenPipeError):
                self.process.stdin.close()
        self.process = None
        Path(f"/tmp/hercules_shared.{self.port}").unlink(missing_ok=True)

    @contextlib.contextmanager
    def frozen(self):
        os.kill(self.process.pid, signal.SIGSTOP)
        try:
            yield
        finally:
            os.kill(self.process.pid, signal.SIGCONT)


def receive(connection):
    """One message, or nothing at the end."""
    header = connection.recv(8, socket.MSG_WAITALL)
    length = int.from_bytes(header[4:6], "big")
    return header + (connection.recv(length, socket.MSG_WAITALL) if length else b"")


class Guest:
    """Reads and writes tracks. Hercules announces its writes to a mount as it does those of a real guest."""

    def __init__(self, port, number):
        self.connection, self.number, self.id = socket.create_connection(("127.0.0.1", port)), number, 0
        self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.id = int.from_bytes(self.ask(CONNECT, flag=1), "big")

    def close(self):
        self.connection.close()

    def ask(self, command, data=b"", flag=0):
        self.connection.sendall(struct.pack(">BBHHH", command, flag, self.number, len(data), self.id) + data)
        answer = receive(self.connection)
        assert answer[0] in (0, 8), answer[:80]
        return answer[8:]

    @contextlib.contextmanager
    def holding(self):
        self.ask(START)
        yield
        self.ask(END)

    def read(self, track):
        with self.holding():
            return trimmed(self.ask(READ, struct.pack(">I", track)))

    def write(self, tracks):
        """Writes {number: image} in one hold."""
        with self.holding():
            for track, image in tracks.items():
                self.ask(WRITE, struct.pack(">HI", 0, track) + image)


def records_of(track):
    """The offset, key and data of each record of a track image, from record 0."""
    at = 5
    while track[at:at + 8] != END_MARKER:
        key_length, data_length = struct.unpack(">BH", track[at + 5:at + 8])
        data_at = at + 8 + key_length
        yield at, track[at + 8:data_at], track[data_at:data_at + data_length]
        at = data_at + data_length


def trimmed(track):
    at, key, data = list(records_of(track))[-1]
    return track[:at + 8 + len(key) + len(data) + 8]


def tracks_of(image):
    """The tracks of a plain image, by number."""
    content = Path(image).read_bytes()
    size = int.from_bytes(content[12:16], "little")
    return {number: trimmed(content[at:at + size]) for number, at in enumerate(range(512, len(content), size))}


def differing(old, new):
    return {number: track for number, track in new.items() if old[number] != track}


class Relay:
    """Passes messages between a mount and Hercules. It can cut a connection after so many WRITEs have been answered."""

    def __init__(self, port):
        self.target, self.listener = port, socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.cut_after, self.writes = None, 0
        self.holds = []  # How many seconds each has lasted.
        threading.Thread(target=self.accept, daemon=True).start()

    def close(self):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()

    def accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self.carry, args=(self.listener.accept()[0],), daemon=True).start()

    def carry(self, client):
        with contextlib.suppress(OSError), client, socket.create_connection(("127.0.0.1", self.target)) as server:
            while request := receive(client):
                server.sendall(request)
                answer = receive(server)
                self.writes += request[0] == WRITE
                if request[0] == START:
                    started = time.monotonic()
                if request[0] == END:
                    self.holds.append(time.monotonic() - started)
                if not answer or (request[0] == WRITE and self.writes == self.cut_after):
                    return
                client.sendall(answer)
