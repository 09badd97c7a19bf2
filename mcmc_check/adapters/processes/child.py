"""A child process that cannot block us, flood us, or outlive us.

Requests and replies have pipes of their own, so nothing that it prints can corrupt them.
"""

import os
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from mcmc_check.adapters.processes.wire import ProtocolError

LARGEST_REPLY = 2**30  # bytes
_LONGEST_LINE = 2**16
_CHUNK = 2**16
_KEPT_BYTES, _SHOWN_LINES = 3000, 15  # of what it prints
_GLANCE = 0.2  # seconds between looks at whether it is alive

# No handler runs when we are killed, but our end of a pipe closes. This guard waits for that.
_GUARD = """
import os, shutil, signal, sys
try:
    os.killpg(int(sys.stdin.read()), signal.SIGKILL)
finally:
    shutil.rmtree(sys.argv[1], ignore_errors=True)
"""


class Child:
    """It has a session of its own, so that whatever it starts can be ended with it."""

    def __init__(
        self,
        command: Sequence[str],
        folder: str,
        environment: Mapping[str, str],
        timeout: float,
        run: str,
    ) -> None:
        self._timeout, self._scratch = timeout, tempfile.mkdtemp(prefix=f"mcmc-check-{run}-")
        (requests, self._requests), (self._replies, replies) = os.pipe(), os.pipe()
        (self._output, output), (lifeline, self._lifeline) = os.pipe(), os.pipe()
        self._processes: list[subprocess.Popen[bytes]] = []
        own = {
            "MCMC_CHECK_REQUESTS": f"/dev/fd/{requests}",
            "MCMC_CHECK_REPLIES": f"/dev/fd/{replies}",
            "TMPDIR": self._scratch,
        }
        try:
            self._start([sys.executable, "-ISc", _GUARD, self._scratch], stdin=lifeline)
            self._process = self._start(
                command, folder, {**os.environ, **environment, **own}, output, (requests, replies)
            )
            os.write(self._lifeline, str(self._process.pid).encode())
        except BaseException:
            self.stop()
            raise
        finally:
            for theirs in (requests, replies, output, lifeline):
                os.close(theirs)
        os.set_blocking(self._requests, False)
        os.set_blocking(self._output, False)
        self._poll = select.poll()
        self._poll.register(self._replies, select.POLLIN)
        self._poll.register(self._output, select.POLLIN)
        self._received, self._printed = bytearray(), b""
        self._begin(b"")

    def _start(
        self,
        command: Sequence[str],
        folder: str | None = None,
        environment: Mapping[str, str] | None = None,
        output: int = subprocess.DEVNULL,
        pipes: Sequence[int] = (),
        stdin: int = subprocess.DEVNULL,
    ) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=stdin,
            stdout=output,
            stderr=output,
            pass_fds=pipes,
            start_new_session=True,
        )
        self._processes.append(process)
        return process

    def send(self, request: bytes) -> None:
        """The request goes out while the reply is being read, under one time limit."""
        if self._received:
            raise ProtocolError("went on sending after the end of a reply.")
        self._begin(request)
        self._poll.register(self._requests, select.POLLOUT)

    def _begin(self, request: bytes) -> None:
        self._unsent, self._taken = memoryview(request), 0
        self._deadline = time.monotonic() + self._timeout

    def line(self) -> str:
        while (end := self._received.find(b"\n", 0, _LONGEST_LINE)) < 0:
            if len(self._received) >= _LONGEST_LINE:
                raise ProtocolError(f"sent a line with no end: {bytes(self._received[:30])!r}...")
            self._wait()
        return self.read(end + 1).decode(errors="replace").rstrip("\r\n")

    def read(self, size: int) -> bytes:
        if self._taken + size > LARGEST_REPLY:
            raise ProtocolError(f"sent a reply of over {LARGEST_REPLY / 2**30:g} GiB.")
        while len(self._received) < size:
            self._wait()
        self._taken += size
        taken = bytes(self._received[:size])
        del self._received[:size]
        return taken

    def _wait(self) -> None:
        if time.monotonic() > self._deadline:
            raise ProtocolError(
                f"gave no complete reply in {self._timeout:g} seconds. If it is only slow, raise "
                "that limit with --timeout, or timeout= in Python."
            )
        ready = dict(self._poll.poll(1000 * _GLANCE))
        if self._output in ready and not self._hear():
            self._poll.unregister(self._output)
        if self._requests in ready:
            self._write()
        if self._replies in ready:
            if not (chunk := os.read(self._replies, _CHUNK)):
                raise ProtocolError(self._fate())
            self._received += chunk
        elif self._process.poll() is not None:  # something that it started still holds the pipe
            raise ProtocolError(self._fate())

    def _write(self) -> None:
        try:
            self._unsent = self._unsent[os.write(self._requests, self._unsent) :]
        except BrokenPipeError:
            raise ProtocolError(self._fate()) from None
        if not self._unsent:
            self._poll.unregister(self._requests)

    def _hear(self) -> bool:
        """Whether there was any more output."""
        chunk = b""
        with suppress(BlockingIOError):
            chunk = os.read(self._output, _CHUNK)
        self._printed = (self._printed + chunk)[-_KEPT_BYTES:]
        return bool(chunk)

    def _fate(self) -> str:
        try:
            status = self._process.wait(2)
        except subprocess.TimeoutExpired:
            return "closed its pipe before it had replied."
        if status < 0:
            return f"crashed: {signal.strsignal(-status)} (signal {-status})."
        return f"ended with status {status} before it had replied."

    def last_output(self) -> str:
        """As the end of a message, or nothing if it has printed nothing."""
        self._hear()
        lines = [line for line in self._printed.decode(errors="replace").splitlines() if line]
        shown = "".join(f"\n  {line}" for line in lines[-_SHOWN_LINES:])
        return shown and f"\nIts last output:{shown}"

    def stop(self) -> None:
        for process in reversed(self._processes):  # the guard goes last
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        shutil.rmtree(self._scratch, ignore_errors=True)
        self.release()

    def release(self) -> None:
        """Close our ends of its pipes. A forked copy of this process must do so too."""
        for ours in (self._requests, self._replies, self._output, self._lifeline):
            os.close(ours)


def remove_scratch(run: str) -> None:
    """A pool kills its workers with all that they started, and so their guards too."""
    for folder in Path(tempfile.gettempdir()).glob(f"mcmc-check-{run}-*"):
        shutil.rmtree(folder, ignore_errors=True)
