"""Speaks the recovery protocol from docs/protocol.md alone, in anyone's name."""

import uuid
from dataclasses import dataclass
from typing import Any

from cyclonedds.core import Policy, Qos
from cyclonedds.domain import DomainParticipant
from cyclonedds.idl import IdlStruct, annotations, types
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic


@dataclass
@annotations.appendable
class Request(IdlStruct, typename="tenure::recovery::Request"):
    reader: types.array[types.uint8, 16]
    annotations.key("reader")
    writer: types.array[types.uint8, 16]
    annotations.key("writer")
    match_number: types.uint32
    round: types.uint32
    wants_part: bool
    cursor: types.uint32
    # A later version might add this.
    addition: types.uint32


@dataclass
@annotations.final
class Entry(IdlStruct, typename="tenure::recovery::Entry"):
    key: types.sequence[types.uint8]
    registered: bool
    disposed: bool
    timestamp: types.int64


@dataclass
@annotations.appendable
class Response(IdlStruct, typename="tenure::recovery::Response"):
    reader: types.array[types.uint8, 16]
    annotations.key("reader")
    writer: types.array[types.uint8, 16]
    annotations.key("writer")
    notice: types.uint32
    round: types.uint32
    cursor: types.uint32
    next: types.uint32
    entries: types.sequence[Entry]


def guid(text: str) -> bytes:
    return uuid.UUID(text).bytes


class Impostor:
    def __init__(self, participant: DomainParticipant) -> None:
        qos = Qos(Policy.Reliability.Reliable(0), Policy.DataRepresentation(False, True))
        requests = Topic(participant, "tenure/recovery/request", Request)
        responses = Topic(participant, "tenure/recovery/response", Response)
        self.asker: Any = DataWriter(participant, requests, qos)
        self.responder: Any = DataWriter(participant, responses, qos)
        self.listener: Any = DataReader(participant, responses, qos)
        self.heard = "nothing"

    def obey(self, verb: str, *words: str) -> str:
        if verb == "matched":
            writers = (self.asker, self.responder)
            counts = [len(writer.get_matched_subscriptions()) for writer in writers]
            # Its own reader of responses does not count.
            return f"{counts[0]} {counts[1] - 1}"
        if verb == "heard":
            for response in self.listener.take(N=100):
                if response.sample_info.valid_data:
                    self.heard = f"round {response.round}: {len(response.entries)} entries"
            return self.heard
        reader, writer, number = guid(words[0]), guid(words[1]), int(words[2])
        if verb == "ask":
            for round_number in range(1, number + 1):
                self.asker.write(Request(reader, writer, 0, round_number, True, 0, 7))
        else:
            # Says that an instance is disposed, in answer to whichever round is under way.
            entry = Entry(list(number.to_bytes(4, "big")), True, True, 0)
            for round_number in range(1, 5):
                self.responder.write(Response(reader, writer, 0, round_number, 0, 0, [entry]))
                self.responder.wait_for_acks(10**9)
        return "ok"
