"""A stock Cyclone DDS writer of flight.idl, which obeys a command a line."""

import sys
from dataclasses import dataclass

from cyclonedds.core import Policy, Qos
from cyclonedds.domain import DomainParticipant
from cyclonedds.idl import IdlStruct, annotations, types
from cyclonedds.pub import DataWriter, Publisher
from cyclonedds.topic import Topic

# It would set the window's title, clear the screen and reverse what follows.
CONTROL_CODES = "\x1b]2;taken\x07\x9b2J\u202e"


@dataclass
@annotations.appendable
class Flight(IdlStruct, typename="air::Flight"):
    airline: types.bounded_str[8]
    annotations.key("airline")
    number: types.int32
    annotations.key("number")
    altitude: types.float64 = 0.0
    remark: str = ""


@dataclass
class Keyless(IdlStruct, typename="air::Flight"):
    altitude: types.float64


participant = DomainParticipant(0)
publisher = Publisher(participant, Qos(Policy.Partition(["west", "\x1b]2;taken\x07"])))
qos = Qos(Policy.Durability.TransientLocal, Policy.WriterDataLifecycle(autodispose=False))
writers = [DataWriter(publisher, Topic(participant, "flights", Flight), qos)]

for line in sys.stdin:
    match line.split():
        case ["write", number, altitude]:
            writers[0].write(Flight("BA", int(number), float(altitude), CONTROL_CODES))
        case ["dispose" | "unregister_instance" as method, number]:
            getattr(writers[0], method)(Flight("BA", int(number)))
        case ["add_keyless_writer"]:
            other = DomainParticipant(0)
            writers.append(DataWriter(other, Topic(other, "flights", Keyless)))
        case ["replace_with_persistent_writer"]:
            qos = Qos(Policy.Durability.Persistent)
            writers[0] = DataWriter(publisher, writers[0].topic, qos)
        case _:
            sys.exit(f"unknown command: {line}")
