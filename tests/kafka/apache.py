"""Apache Kafka itself, fetched from its Maven artifacts and run as one node on loopback."""

import base64
import hashlib
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

POM = Path(__file__).with_name("pom.xml")
HOST = "127.0.0.1"
_START_SECONDS = 180
_JAVA_OPTIONS = ("-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData")

_ONE_SMALL_NODE = {
    "process.roles": "broker,controller",
    "node.id": "1",
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "offsets.topic.replication.factor": "1",
    "offsets.topic.num.partitions": "1",
    "transaction.state.log.replication.factor": "1",
    "transaction.state.log.min.isr": "1",
    "transaction.state.log.num.partitions": "1",
    "share.coordinator.state.topic.replication.factor": "1",
    "share.coordinator.state.topic.min.isr": "1",
    "group.initial.rebalance.delay.ms": "0",
    "log.cleaner.dedupe.buffer.size": str(4 * 2**20),
    "log.cleaner.backoff.ms": "500",
    "log.index.size.max.bytes": str(2**18),
}


def jars() -> Path:
    """The folder of Kafka's jars, which Maven fills on first use."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "berth-planner"
    folder = cache / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"
    if not folder.is_dir():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            fetched = Path(scratch, "jars")
            goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", f"-DoutputDirectory={fetched}"]
            _run([_program("mvn"), "--batch-mode", "--quiet", "--file", str(POM), *goal])
            try:
                fetched.rename(folder)
            except OSError:
                if not folder.is_dir():
                    raise
    return folder


class ApacheKafka:
    """A broker that can be stopped and started again on the same ports and data.

    `listeners` maps further listeners' names to their security protocols.
    """

    def __init__(
        self, folder: Path, *, listeners: Mapping[str, str] | None = None, properties: Mapping[str, str] | None = None
    ) -> None:
        protocols = {"PLAINTEXT": "PLAINTEXT", "CONTROLLER": "PLAINTEXT", **(listeners or {})}
        self.addresses = dict(zip(protocols, _free_addresses(len(protocols)), strict=True))
        self.address = self.addresses["PLAINTEXT"]
        self.data, self.log = folder / "data", folder / "kafka.log"
        self._processes: list[subprocess.Popen[bytes]] = []
        self._config = folder / "server.properties"
        urls = ",".join(f"{name}://{address}" for name, address in self.addresses.items())
        settings = {
            **_ONE_SMALL_NODE,
            "listeners": urls,
            "advertised.listeners": urls,
            "listener.security.protocol.map": ",".join(f"{name}:{kind}" for name, kind in protocols.items()),
            "controller.quorum.bootstrap.servers": self.addresses["CONTROLLER"],
            "log.dirs": str(self.data),
            **(properties or {}),
        }
        self._config.write_text("".join(f"{key}={value}\n" for key, value in settings.items()), encoding="utf-8")
        cluster_id = base64.urlsafe_b64encode(b"\0" + uuid.uuid4().bytes[1:]).decode().rstrip("=")
        _run(_java("kafka.tools.StorageTool", "format", "--standalone", "-t", cluster_id, "-c", str(self._config)))

    def __enter__(self) -> "ApacheKafka":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop(signal.SIGKILL)

    def start(self) -> None:
        """Return once the broker serves clients."""
        if self._processes:
            return
        with self.log.open("wb") as log:
            broker = subprocess.Popen(_java("kafka.Kafka", str(self._config)), stdout=log, stderr=log)
        # The system closes the watchdog's input however we end, so no broker is left behind.
        watchdog = subprocess.Popen(["sh", "-c", f"read line; kill -9 {broker.pid}"], stdin=subprocess.PIPE)
        self._processes = [broker, watchdog]
        deadline = time.monotonic() + _START_SECONDS
        while b"Kafka Server started" not in self.log.read_bytes():
            if broker.poll() is not None or time.monotonic() > deadline:
                self.stop(signal.SIGKILL)
                raise RuntimeError(f"Apache Kafka did not start:\n{self.log.read_text(errors='replace')[-4000:]}")
            time.sleep(0.1)

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        if self._processes:
            broker, watchdog = self._processes
            self._processes = []
            watchdog.kill()
            watchdog.communicate()
            broker.send_signal(how)
            broker.wait()


@contextmanager
def apache_kafka() -> Iterator[str]:
    """Run a broker with no data and yield its address."""
    with tempfile.TemporaryDirectory(prefix="kafka-") as folder, ApacheKafka(Path(folder)) as broker:
        broker.start()
        yield broker.address


def _free_addresses(count: int) -> list[str]:
    with ExitStack() as probes:
        return [
            f"{HOST}:{probes.enter_context(socket.create_server((HOST, 0))).getsockname()[1]}" for _ in range(count)
        ]


def _java(main_class: str, *arguments: str) -> list[str]:
    return [_program("java"), *_JAVA_OPTIONS, "-cp", str(jars() / "*"), main_class, *arguments]


def _program(name: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise RuntimeError(f"Apache Kafka needs Java 17 or later and Maven, and `{name}` is not on the PATH.")
    return path


def _run(command: list[str]) -> None:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"`{' '.join(command)}` failed with status {done.returncode}:\n{done.stdout[-4000:]}")
