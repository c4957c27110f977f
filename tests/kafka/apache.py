"""Apache Kafka itself, fetched from its Maven artifacts and run on loopback as one node or three."""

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
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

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
    "group.min.session.timeout.ms": "2000",
    "log.cleaner.dedupe.buffer.size": str(4 * 2**20),
    "log.cleaner.backoff.ms": "500",
    "log.index.size.max.bytes": str(2**18),
}
_REPLICATED = {
    "offsets.topic.replication.factor": "3",
    "offsets.topic.num.partitions": "3",
    "transaction.state.log.replication.factor": "3",
    "transaction.state.log.min.isr": "2",
    "transaction.state.log.num.partitions": "3",
    "leader.imbalance.check.interval.seconds": "5",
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


class Member(NamedTuple):
    """A node's place in its cluster."""

    cluster_id: str
    node_id: int
    addresses: Sequence[str]
    """For clients, and for controllers."""
    voters: Mapping[int, str]

    def settings(self) -> dict[str, str]:
        return {
            **_REPLICATED,
            "node.id": str(self.node_id),
            "process.roles": "broker,controller" if self.node_id in self.voters else "broker",
            "controller.quorum.voters": ",".join(f"{node_id}@{at}" for node_id, at in self.voters.items()),
        }


class ApacheKafka:
    """A broker that can be stopped and started again on the same ports and data.

    `listeners` maps further listeners' names to their security protocols. `classes` is a folder of plug-ins.
    A node of a larger cluster is given its `member`.
    """

    def __init__(
        self,
        folder: Path,
        *,
        listeners: Mapping[str, str] | None = None,
        properties: Mapping[str, str] | None = None,
        classes: Path | None = None,
        member: Member | None = None,
    ) -> None:
        protocols = {"PLAINTEXT": "PLAINTEXT", "CONTROLLER": "PLAINTEXT", **(listeners or {})}
        free = member.addresses if member else _free_addresses(len(protocols))
        self.addresses = dict(zip(protocols, free, strict=True))
        self.address = self.addresses["PLAINTEXT"]
        self.data, self.log = folder / "data", folder / "kafka.log"
        self._processes: list[subprocess.Popen[bytes]] = []
        self._config, self._classes = folder / "server.properties", classes
        is_controller = member is None or member.node_id in member.voters
        urls = [f"{name}://{at}" for name, at in self.addresses.items() if is_controller or name != "CONTROLLER"]
        settings = {
            **_ONE_SMALL_NODE,
            "listeners": ",".join(urls),
            "advertised.listeners": ",".join(urls),
            "listener.security.protocol.map": ",".join(f"{name}:{kind}" for name, kind in protocols.items()),
            "log.dirs": str(self.data),
            **(member.settings() if member else {"controller.quorum.bootstrap.servers": self.addresses["CONTROLLER"]}),
            **(properties or {}),
        }
        self._config.write_text("".join(f"{key}={value}\n" for key, value in settings.items()), encoding="utf-8")
        quorum = ["-t", member.cluster_id] if member else ["-t", _new_cluster_id(), "--standalone"]
        _run(_java("kafka.tools.StorageTool", "format", *quorum, "-c", str(self._config), classes=classes))

    def __enter__(self) -> "ApacheKafka":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop(signal.SIGKILL)

    def start(self) -> None:
        """Return once the broker serves clients."""
        if self._processes:
            return
        with self.log.open("wb") as log:
            command = _java("kafka.Kafka", str(self._config), classes=self._classes)
            broker = subprocess.Popen(command, stdout=log, stderr=log)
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
    def frozen(self) -> Iterator[None]:
        """Like a machine that hangs: its connections stay open, new ones are accepted, and nothing is answered."""
        self._processes[0].send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._processes[0].send_signal(signal.SIGCONT)


class ThreeBrokers:
    """With one controller, which is the first node, the cluster works on when the other two are down."""

    def __init__(self, folder: Path, *, controllers: int) -> None:
        free, cluster_id = _free_addresses(6), _new_cluster_id()
        voters = {number + 1: free[2 * number + 1] for number in range(controllers)}

        def node(number: int) -> ApacheKafka:
            (home := folder / f"node-{number + 1}").mkdir()
            return ApacheKafka(home, member=Member(cluster_id, number + 1, free[2 * number : 2 * number + 2], voters))

        with ThreadPoolExecutor(3) as threads:
            self.nodes = list(threads.map(node, range(3)))
        self.address = ",".join(node.address for node in self.nodes)

    def __enter__(self) -> "ThreeBrokers":
        return self

    def __exit__(self, *_: object) -> None:
        for node in self.nodes:
            node.stop(signal.SIGKILL)

    def start(self) -> None:
        """Start those that are down, together, since none is ready before its controllers have a quorum."""
        with ThreadPoolExecutor(3) as threads:
            list(threads.map(ApacheKafka.start, self.nodes))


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


def _new_cluster_id() -> str:
    return base64.urlsafe_b64encode(b"\0" + uuid.uuid4().bytes[1:]).decode().rstrip("=")


def compile_java(source: Path, classes: Path) -> None:
    """Through the compiler's module, which Debian's runtime package has although it lacks `javac`."""
    compiler = [_program("java"), "--module", "jdk.compiler/com.sun.tools.javac.Main"]
    _run(
        [*compiler, "-proc:none", "-cp", str(next(jars().glob("kafka-clients-*.jar"))), "-d", str(classes), str(source)]
    )


def _java(main_class: str, *arguments: str, classes: Path | None = None) -> list[str]:
    class_path = os.pathsep.join(map(str, filter(None, (jars() / "*", classes))))
    return [_program("java"), *_JAVA_OPTIONS, "-cp", class_path, main_class, *arguments]


def _program(name: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise RuntimeError(f"Apache Kafka needs Java 17 or later and Maven, and `{name}` is not on the PATH.")
    return path


def _run(command: list[str]) -> None:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"`{' '.join(command)}` failed with status {done.returncode}:\n{done.stdout[-4000:]}")
