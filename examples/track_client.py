#!/usr/bin/env python3
"""Stops a train when a sensor comes on, through the control port of `tmcrl track serve`.

    python3 examples/track_client.py PORT SENSOR TRAIN
"""
import socket
import sys
from collections import deque


class Track:
    def __init__(self, port: int) -> None:
        self.lines = socket.create_connection(("127.0.0.1", port)).makefile("rw", encoding="utf-8", newline="\n")
        self.notices: deque[str] = deque()

    def read(self) -> str:
        line = self.lines.readline()
        if not line or line.startswith("error"):
            sys.exit(line.strip() or "the simulator has gone")
        return line.strip()

    def ask(self, request: str) -> str:
        """Notices can come before the reply, and are kept for `wait`."""
        print(request, file=self.lines, flush=True)
        while not (line := self.read()).startswith("ok"):
            self.notices.append(line)
        return line.removeprefix("ok").strip()

    def wait(self) -> str:
        return self.notices.popleft() if self.notices else self.read()


def main(port: str, sensor: str, train: str) -> None:
    track = Track(int(port))
    track.ask(f"subscribe {sensor} positive once")
    track.ask("resume")
    notice = track.wait()
    print(notice)
    if notice.startswith("event"):
        print(f"stopped {train} at time", track.ask(f"set {train} 0"))


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
