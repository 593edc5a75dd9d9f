"""The examples of the manual as a user runs them, and our descriptions under validators."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import jsonschema
import openapi_spec_validator
import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def run(binary):
    """Runs a command from the top of the checkout, with the binary on PATH."""
    environment = os.environ | {"PATH": f"{Path(binary).parent}:{os.environ['PATH']}"}
    environment["no_proxy"] = "127.0.0.1"

    def run(*command):
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def test_the_example_of_the_first_release(run):
    assert "2 passed" in run(sys.executable, "-m", "pytest", "-q", "tests/released/1/example")


def test_the_one_liner(run):
    assert run("examples/one-liner.sh") == "02:00:00:00\n"


def test_the_manual_prints_the_examples_as_they_are():
    manual = (ROOT / "docs/testing.md").read_text() + (ROOT / "docs/ci.md").read_text()
    for language, name in {
        "python": "test_deck.py",
        "js": "deck.test.mjs",
        "rust": "deck.rs",
    }.items():
        blocks = [block.split("```")[0] for block in manual.split(f"```{language}\n")[1:]]
        assert blocks and all(block in (ROOT / "examples" / name).read_text() for block in blocks)
    assert (ROOT / "examples/one-liner.sh").read_text().splitlines()[1] in manual


def test_the_schema_accepts_every_shipped_profile_and_no_misspelt_key(run):
    schema = json.loads(run("ghostrack", "schema"))
    jsonschema.Draft202012Validator.check_schema(schema)
    for profile in (ROOT / "profiles").glob("*.toml"):
        jsonschema.validate(tomllib.loads(profile.read_text()), schema)
    for device in (ROOT / "devices").glob("*.toml"):
        settings = tomllib.loads(device.read_text())
        settings["device"] = settings.pop("extends", device.stem)
        jsonschema.validate({"machines": {"m": settings}}, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"machines": {"m": {"device": "vtr", "lenght": "1h"}}}, schema)


def test_the_api_answers_as_it_is_described(start_rack, run):
    profile = (ROOT / "examples/rack.toml").read_text().replace('listen = "127.0.0.1:0"', "")
    rack = start_rack(profile, "--set", "machines.disc.device=hp9114")
    rack.call("POST", "/v1/machines/disc/format", {})
    rack.call("PUT", "/v1/buses/deck/faults", {"delay": "1ms"})
    run("ghostrack", "send", "--protocol", "sony9pin", "--to", rack.endpoint("deck"), "PLAY")
    description = rack.call("GET", "/openapi.json")
    openapi_spec_validator.validate(description)
    for path, methods in description["paths"].items():
        content = methods.get("get", {}).get("responses", {}).get("200", {}).get("content", {})
        if "application/json" in content:
            schema = content["application/json"]["schema"] | {
                "components": description["components"]
            }
            name = "disc" if path.endswith("/files") else "deck"
            jsonschema.validate(rack.call("GET", path.replace("{name}", name)), schema)


def test_the_deployment_files_expose_the_container_profiles_ports():
    profile = tomllib.loads((ROOT / "profiles/container.toml").read_text())
    places = [
        profile["control"]["listen"],
        *(bus["transport"] for bus in profile["buses"].values()),
    ]
    ports = sorted(int(place.rsplit(":", 1)[1]) for place in places)
    service, _ = yaml.safe_load_all((ROOT / "deploy/kubernetes.yaml").read_text())
    assert [port["port"] for port in service["spec"]["ports"]] == ports
    span = f"{ports[0]}-{ports[-1]}"
    compose = yaml.safe_load((ROOT / "compose.yaml").read_text())
    assert compose["services"]["ghostrack"]["ports"] == [f"127.0.0.1:{span}:{span}"]
    assert f"EXPOSE {' '.join(map(str, ports))}\n" in (ROOT / "Dockerfile").read_text()
