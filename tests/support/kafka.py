"""Apache Kafka on loopback, as one node or as three, from the jars on Maven Central."""

import contextlib
import fcntl
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import trustme
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.protocol.admin import CreateAclsRequest
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, load_pem_private_key

from tests.support.needs import ROOT, free_port, missing, program

VERSION = "4.1.1"
PASSWORD = "kafka-password"
_CACHE = ROOT / ".cache" / f"kafka-{VERSION}"
_POM = f"""<project><modelVersion>4.0.0</modelVersion>
<groupId>keiho</groupId><artifactId>test-broker</artifactId><version>1</version><dependencies>
<dependency><groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>{VERSION}</version></dependency>
<dependency><groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version></dependency>
</dependencies></project>"""


def _jars():
    jars = _CACHE / "jars"
    _CACHE.mkdir(parents=True, exist_ok=True)
    with (_CACHE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Tests run in several processes.
        if jars.exists():
            return jars
        (_CACHE / "pom.xml").write_text(_POM)
        command = [program("mvn"), "-q", "-B", "dependency:copy-dependencies", "-DoutputDirectory=partial"]
        fetched = subprocess.run(command, cwd=_CACHE, capture_output=True, text=True)
        if fetched.returncode:
            missing(f"Apache Kafka, which Maven could not fetch: {fetched.stdout[-300:]}")
        (_CACHE / "partial").rename(jars)
    return jars


def _policy():
    """The folder of the compiled TopicPolicy.java. Debian's Java runtime has the compiler, though not its command."""
    source, classes, jars = Path(__file__).with_name("TopicPolicy.java"), _CACHE / "policy", _jars()
    with (_CACHE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        compiled = classes / "TopicPolicy.class"
        if not compiled.exists() or compiled.stat().st_mtime < source.stat().st_mtime:
            compiler = [program("java"), "-m", "jdk.compiler/com.sun.tools.javac.Main", "-proc:none"]
            (clients,) = jars.glob("kafka-clients-*.jar")
            done = subprocess.run([*compiler, "-cp", clients, "-d", classes, source], capture_output=True, text=True)
            if done.returncode:
                missing(f"Java 17 or later, with its compiler: {done.stderr[-300:]}")
    return classes


def three_nodes(folder):
    """The running nodes of one cluster, by id. Each is a broker and a controller."""
    controllers = {node: f"127.0.0.1:{free_port()}" for node in (1, 2, 3)}
    for node in controllers:
        (folder / str(node)).mkdir()
    with ThreadPoolExecutor() as pool:  # None finishes starting until another is up.
        starting = {node: pool.submit(Kafka, folder / str(node), node, controllers) for node in controllers}
    if any(each.exception() for each in starting.values()):
        for each in starting.values():
            if not each.exception():
                each.result().stop()
    return {node: each.result() for node, each in starting.items()}


class Kafka:
    """One node. On `servers` anyone may do anything; on `secure_servers` the user keiho logs in."""

    def __init__(self, folder, node=1, controllers=None):
        classes = f"{_jars()}/*:{_policy()}"
        self._java = [program("java"), "-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", classes]
        self._config, self._log = folder / "server.properties", folder / "kafka.log"
        self.servers, self.secure_servers = (f"127.0.0.1:{free_port()}" for _ in range(2))
        controllers = controllers or {node: f"127.0.0.1:{free_port()}"}
        controller = controllers[node]
        authority, self.ca_file = trustme.CA(), folder / "ca.pem"
        authority.cert_pem.write_to_path(self.ca_file)
        issued = authority.issue_cert("127.0.0.1")
        key = load_pem_private_key(issued.private_key_pem.bytes(), None)
        pkcs8 = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
        (folder / "broker.pem").write_bytes(pkcs8 + issued.cert_chain_pems[0].bytes())
        login = "org.apache.kafka.common.security.{}LoginModule required {};".format
        settings = {
            "process.roles": "broker,controller",
            "node.id": node,
            "controller.quorum.voters": ",".join(f"{each}@{address}" for each, address in controllers.items()),
            "controller.listener.names": "CONTROLLER",
            "listeners": f"PLAINTEXT://{self.servers},SASL_SSL://{self.secure_servers},CONTROLLER://{controller}",
            "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT",
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": folder / "broker.pem",
            "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
            "listener.name.sasl_ssl.plain.sasl.jaas.config": login("plain.Plain", f'user_keiho="{PASSWORD}"'),
            "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": login("scram.Scram", ""),
            "log.dirs": folder / "data",
            "auto.create.topics.enable": "false",
            "group.initial.rebalance.delay.ms": 0,
            "offsets.topic.num.partitions": 1,
            "offsets.topic.replication.factor": len(controllers),
            "create.topic.policy.class.name": "TopicPolicy",
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "allow.everyone.if.no.acl.found": "true",
            "super.users": "User:ANONYMOUS",
            "log.cleaner.dedupe.buffer.size": 2**21,
        }
        self._config.write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
        formatting = ["kafka.tools.StorageTool", "format", "-t", "a2VpaG8tdGVzdC1icm9rZQ", "-c", self._config]
        formatting += ["--add-scram", f"SCRAM-SHA-512=[name=keiho,password={PASSWORD}]"]
        done = subprocess.run([*self._java, *formatting], capture_output=True, text=True)
        if "UnsupportedClassVersion" in done.stderr:
            missing("Java 17 or later")
        assert done.returncode == 0, done.stderr[-600:]
        self.start()

    def start(self):
        with self._log.open("w") as log:
            self.process = subprocess.Popen([*self._java, "kafka.Kafka", self._config], stdout=log, stderr=log)
        deadline = time.monotonic() + 90
        while "Kafka Server started" not in self._log.read_text():
            assert self.process.poll() is None and time.monotonic() < deadline, self._log.read_text()[-2000:]
            time.sleep(0.1)

    def stop(self):
        self.process.kill()
        self.process.wait()

    @contextlib.asynccontextmanager
    async def admin(self):
        admin = AIOKafkaAdminClient(bootstrap_servers=self.servers)
        try:
            await admin.start()
            yield admin
        finally:
            await admin.close()

    async def allow(self, kind, name, operation):
        """Lets keiho do this to a topic or a group. From the first such rule on, it may do nothing else to it."""
        kinds, operations = {"topic": 2, "group": 3}, {"read": 3, "write": 4, "describe": 8}
        literal = allowed = 3
        request = CreateAclsRequest(kinds[kind], name, literal, "User:keiho", "*", operations[operation], allowed)
        async with self.admin() as admin:  # It has no method for this.
            assert (await admin._send_request(request)).creation_responses[0][0] == 0

    async def produce(self, topic, *values, partition=None, **options):
        """As any other system would: no key, no headers, nothing of Keiho's."""
        async with AIOKafkaProducer(bootstrap_servers=self.servers, **options) as producer:
            for value in values:
                await producer.send_and_wait(topic, value, partition=partition)

    async def read(self, topic, count):
        """At least `count` records from the start of a topic, and any more that are there."""
        records, deadline = [], time.monotonic() + 30
        async with AIOKafkaConsumer(topic, bootstrap_servers=self.servers, auto_offset_reset="earliest") as consumer:
            while (fetched := await consumer.getmany(timeout_ms=300)) or len(records) < count:
                records += [record for batch in fetched.values() for record in batch]
                assert time.monotonic() < deadline, f"{topic} has {len(records)} records, not {count}"
        return records
