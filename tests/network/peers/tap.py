"""Keeps the packets that reach this host's eth0, and says whether any held a given text."""

import socket
import sys
import threading

IPV4 = 0x0800


def main() -> None:
    tap = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(IPV4))
    tap.bind(("eth0", IPV4))
    packets: list[bytes] = []

    def keep() -> None:
        while True:
            packets.append(tap.recv(1 << 16))

    threading.Thread(target=keep, daemon=True).start()
    for line in sys.stdin:
        text = line.strip().encode()
        print("=", "seen" if any(text in packet for packet in packets) else "unseen", flush=True)


if __name__ == "__main__":
    main()
