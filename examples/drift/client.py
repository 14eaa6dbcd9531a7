"""A blocking Federate Protocol client, with just what a time-stepped federate needs."""

import collections
import enum
import operator
import os
import socket
import struct
import threading
from collections.abc import Callable, Iterator

Fields = dict[int, bytes]

HEADER = struct.Struct(">IIQII")
HEARTBEAT_SECONDS = 0.25
NEW_SESSION, HEARTBEAT, TERMINATE, TERMINATED = 1, 3, 5, 6
CALL, RESPONSE, CALLBACK, CALLBACK_RESPONSE = 20, 21, 22, 23


class Call(enum.IntEnum):
    """Field numbers in CallRequest."""

    CONNECT = 1
    DISCONNECT = 5
    JOIN = 17
    RESIGN = 19
    REGISTER_POINT = 20
    POINT_ACHIEVED = 22
    SAVE_BEGUN = 25
    SAVE_COMPLETE = 26
    RESTORE_COMPLETE = 31
    PUBLISH = 38
    SUBSCRIBE = 49
    SEND = 65
    ENABLE_REGULATION = 89
    ENABLE_CONSTRAINED = 91
    ADVANCE = 93
    GET_INTERACTION_CLASS = 135


class Callback(enum.IntEnum):
    """Field numbers in CallbackRequest."""

    ANNOUNCE_POINT = 8
    SYNCHRONIZED = 9
    INITIATE_SAVE = 10
    INITIATE_RESTORE = 18
    RECEIVE = 34
    REGULATION_ENABLED = 58
    CONSTRAINED_ENABLED = 59
    GRANT = 61


def varint(number: int) -> bytes:
    if number < 128:
        return bytes([number])
    return bytes([number & 127 | 128]) + varint(number >> 7)


def field(number: int, value: bytes) -> bytes:
    return varint(number << 3 | 2) + varint(len(value)) + value


def logical_time(number: int, time: int) -> bytes:
    return field(number, field(1, struct.pack(">q", time)))


def take_varint(octets: Iterator[int]) -> int:
    octet = next(octets)
    return octet if octet < 128 else octet & 127 | take_varint(octets) << 7


def parse(message: bytes) -> Fields:
    """Returns the fields that have a length, by number."""
    fields, octets = {}, iter(message)
    while operator.length_hint(octets):
        key, length = take_varint(octets), take_varint(octets)
        if key & 7 == 2:
            fields[key >> 3] = bytes(next(octets) for _ in range(length))
    return fields


class Client:
    def __init__(self) -> None:
        overrides = os.environ["FEDPRO_CLIENT_OVERRIDES"].split(",")
        port = dict(entry.split("=") for entry in overrides)["connect.port"]
        self.link = socket.create_connection(("127.0.0.1", int(port)))
        self.link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.input = self.link.makefile("rb")
        self.sequence, self.session, self.last_received = 0, 0, 1 << 31
        self.callbacks: collections.deque[tuple[int, bytes]] = collections.deque()
        self.sending, self.ending = threading.Lock(), threading.Event()
        self._send(NEW_SESSION, struct.pack(">I", 1))
        self._receive()
        self.heart = threading.Thread(target=self._beat, daemon=True)
        self.heart.start()

    def call(self, service: Call, *arguments: bytes) -> Fields:
        self._send(CALL, field(service, b"".join(arguments)))
        [(number, reply)] = parse(self._await(RESPONSE)[4:]).items()
        if number == 1:
            raise RuntimeError(f"{service.name}: {parse(reply)}")
        return parse(reply)

    def evoke(self, handle: Callable[[int, Fields], None]) -> None:
        """Waits for a callback, and passes its kind and its fields to `handle`."""
        while not self.callbacks:
            self._receive()
        sequence, body = self.callbacks.popleft()
        [(kind, arguments)] = parse(body).items()
        handle(kind, parse(arguments))
        self._send(CALLBACK_RESPONSE, struct.pack(">I", sequence) + field(1, b""))

    def terminate(self) -> None:
        self.ending.set()
        self.heart.join()
        self._send(TERMINATE, b"")
        self._await(TERMINATED)

    def _beat(self) -> None:
        while not self.ending.wait(HEARTBEAT_SECONDS):
            self._send(HEARTBEAT, b"")

    def _send(self, kind: int, body: bytes) -> None:
        with self.sending:
            place = self.sequence, self.session, self.last_received
            self.link.sendall(HEADER.pack(HEADER.size + len(body), *place, kind) + body)
            self.sequence += 1

    def _await(self, wanted: int) -> bytes:
        while True:
            kind, body = self._receive()
            if kind == wanted:
                return body

    def _receive(self) -> tuple[int, bytes]:
        header = self.input.read(HEADER.size)
        size, sequence, self.session, _, kind = HEADER.unpack(header)
        body = self.input.read(size - HEADER.size)
        if kind >= CALL:
            self.last_received = sequence
        if kind == CALLBACK:
            self.callbacks.append((sequence, body))
        return kind, body
