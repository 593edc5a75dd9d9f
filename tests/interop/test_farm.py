"""Farms behind nginx, as behind a Kubernetes Service; the farm's description and its manifest."""

import json
import socket
import subprocess
import time
import urllib.request
from urllib.parse import urlsplit

import jsonschema
import openapi_spec_validator
import pytest
import yaml
from conftest import PATIENCE, ROOT

DECK = """
machines.deck.device = "vtr"
buses.remote = { protocol = "sony9pin", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
"""

NGINX = """
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
  access_log off;
  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .;
  uwsgi_temp_path .; scgi_temp_path .;
  upstream farms { SERVERS }
  server {
    listen 127.0.0.1:PORT;
    location / { proxy_pass http://farms; proxy_set_header Host $http_host; }
  }
}
"""


def call(method, url, body=None):
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(url, data, {"Authorization": "Bearer secret"}, method=method)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(request, timeout=PATIENCE) as response:
        return json.load(response)


def wait_for(look, process):
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return look()
        except OSError:
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.005)


@pytest.fixture
def start(tmp_path):
    """Starts a program, and stops it after the test."""
    processes = []

    def start(*command):
        processes.append(subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL))
        return processes[-1]

    yield start
    for process in processes:
        process.terminate()
        process.wait(PATIENCE)


@pytest.fixture
def serve(binary, start, tmp_path):
    """Starts a farm on a loopback address of its own, as a pod has, and gives its URL."""

    def serve(ip):
        settings = [f"control.listen={ip}:0", f"farm.advertise={ip}", "control.token=secret"]
        farm = start(binary, "serve", "--ready-file", ip, *(f"--set={it}" for it in settings))
        return json.loads(wait_for((tmp_path / ip).read_text, farm))["control"]

    return serve


def test_each_of_two_farms_behind_nginx_answers_with_its_own_address(serve, start, tmp_path):
    farms = [serve("127.0.0.2"), serve("127.0.0.3")]
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    servers = " ".join(f"server {urlsplit(farm).netloc};" for farm in farms)
    (tmp_path / "nginx.conf").write_text(
        NGINX.replace("SERVERS", servers).replace("PORT", str(port))
    )
    program = ROOT / "tests/interop/.tools/nginx/usr/sbin/nginx"
    nginx = start(program, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr")
    wait_for(lambda: socket.create_connection(("127.0.0.1", port)).close(), nginx)

    racks = [call("POST", f"http://127.0.0.1:{port}/v1/racks", {"profile": DECK}) for _ in range(6)]
    homes = [rack["control"].split("/racks/")[0] for rack in racks]
    assert sorted(homes) == sorted(farms * 3)
    for rack, home in zip(racks, homes, strict=True):
        endpoint = urlsplit(rack["buses"]["remote"]["endpoint"])
        assert endpoint.hostname == urlsplit(home).hostname
        commands = rack["control"] + "/v1/machines/deck/commands"
        assert call("POST", commands, {"command": "MODE?"})["reply"] == "stop"
        with socket.create_connection((endpoint.hostname, endpoint.port), PATIENCE) as line:
            line.sendall(bytes.fromhex("20 01 21"))
            assert line.recv(3, socket.MSG_WAITALL) == bytes.fromhex("10 01 11")
        assert call("POST", commands, {"command": "MODE?"})["reply"] == "play"
        assert call("DELETE", f"{home}/v1/racks/{rack['name']}") == {"violations": []}
    assert [call("GET", f"{farm}/v1/racks") for farm in farms] == [{"racks": []}] * 2


def test_the_farm_answers_as_it_is_described(serve):
    farm = serve("127.0.0.1")
    rack = call("POST", f"{farm}/v1/racks", {"profile": DECK, "name": "one"})

    def check(url, path, method, status, answer):
        description = call("GET", f"{url}/openapi.json")
        openapi_spec_validator.validate(description)
        content = description["paths"][path][method]["responses"][status]["content"]
        components = {"components": description["components"]}
        jsonschema.validate(answer, content["application/json"]["schema"] | components)

    check(farm, "/v1/racks", "post", "201", rack)
    check(farm, "/v1/racks", "get", "200", call("GET", f"{farm}/v1/racks"))
    replaced = call("PUT", f"{rack['control']}/v1/profile", {"profile": DECK})
    check(rack["control"], "/v1/profile", "put", "200", replaced)


def test_the_manifests_settings_start_a_farm(binary, tmp_path):
    service, deployment = yaml.safe_load_all((ROOT / "deploy/farm.yaml").read_text())
    pod = deployment["spec"]["template"]
    assert service["spec"]["selector"] == pod["metadata"]["labels"]
    [container] = pod["spec"]["containers"]
    # What the cluster would fill in does as a token, a namespace and an address alike.
    environment = {it["name"]: it.get("value", "127.0.0.9") for it in container["env"]}
    assert environment["GHOSTRACK_CONTROL__LISTEN"].endswith(
        f":{service['spec']['ports'][0]['port']}"
    )
    command = [binary, *container["args"], "--set", "control.listen=127.0.0.1:0"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as farm:
        banner = farm.stdout.readline()
        farm.terminate()
    assert "serving a farm" in banner
