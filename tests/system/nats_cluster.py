"""Three real NATS nodes on loopback, with the settings that the project ships."""

import asyncio
import json
import ssl

import nats

from service.mqtt.nats_program import nats_program
from tests.datasets import ROOT
from tests.system.servers import Process, eventually, free_port, listening

WORKER, SENSOR = ("fatigued", "worker-secret"), ("sensor", "sensor-secret")


class Node(Process):
    def __init__(self, directory):
        super().__init__(directory)
        self.name, self.mqtt_port, self.cluster_port = directory.name, free_port(), free_port()
        self.settings = (ROOT / "deploy/cluster/nats.conf").read_text()
        self.peers = []

    def start(self):
        (path := self.directory / "nats.conf").write_text(self.settings)
        values = {
            "NODE_NAME": self.name,
            "STORE_DIR": str(self.directory),
            "NATS_LISTEN": f"127.0.0.1:{self.port}",
            "MQTT_LISTEN": f"127.0.0.1:{self.mqtt_port}",
            "CLUSTER_LISTEN": f"127.0.0.1:{self.cluster_port}",
            "CLUSTER_PASSWORD": "route-secret",
            "WORKER_PASSWORD": WORKER[1],
            "SENSOR_PASSWORD": SENSOR[1],
        }
        for k, peer in enumerate(self.peers, 1):
            values[f"ROUTE_{k}"] = f"nats://node:route-secret@127.0.0.1:{peer.cluster_port}"
        environment = {name: json.dumps(value) for name, value in values.items()}
        self.launch(nats_program(), "-c", path, env=environment)
        eventually(lambda: listening(self.mqtt_port))
        return self

    def log_text(self):
        return (self.directory / "log").read_text()


class NatsCluster:
    tls = None

    def __init__(self, directory):
        directory.mkdir(exist_ok=True)
        self.nodes = [Node(directory / f"node-{k}") for k in (1, 2, 3)]
        for node in self.nodes:
            node.peers = self.nodes

    def secured(self, cert, key):
        self.tls = ssl.create_default_context(cafile=cert)
        block = f'tls {{ cert_file: "{cert}", key_file: "{key}" }}'
        for node in self.nodes:
            node.settings = node.settings.replace("mqtt {", f"{block}\nmqtt {{\n{block}")
        return self

    def start(self):
        for node in self.nodes:
            node.start()
        eventually(lambda: any("metadata leader" in node.log_text() for node in self.nodes))
        return self

    def kill(self):
        for node in self.nodes:
            node.kill()

    @property
    def section(self):
        plain = self.tls is None
        mqtt, own = ("mqtt", "nats") if plain else ("mqtts", "tls")
        return f"""[mqtt]
            url = "{",".join(f"{mqtt}://127.0.0.1:{node.mqtt_port}" for node in self.nodes)}"
            nats_url = "{",".join(f"{own}://127.0.0.1:{node.port}" for node in self.nodes)}"
            username = "{WORKER[0]}"
            password = "{WORKER[1]}"
        """

    def ask(self, question):
        """The answer of `await question(jetstream)`, once the cluster can give one."""

        async def asked():
            living = [f"nats://127.0.0.1:{n.port}" for n in self.nodes if n.process.poll() is None]
            client = await nats.connect(living, user=WORKER[0], password=WORKER[1], tls=self.tls)
            try:
                return [await question(client.jetstream(timeout=2))]
            except nats.errors.Error:
                return None
            finally:
                await client.close()

        return eventually(lambda: asyncio.run(asked()))[0]

    def leader(self, stream="$MQTT_msgs"):
        name = eventually(lambda: self.ask(lambda js: js.stream_info(stream)).cluster.leader)
        return next(node for node in self.nodes if node.name == name)
