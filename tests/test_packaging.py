"""What users install: the wheel, and the Compose files."""

import json
import os
import re
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest
import yaml

from gtc_neo4j.database.local.jars import cache_folder

ROOT = Path(__file__).parents[1]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from just what the Dockerfile copies."""
    source = tmp_path_factory.mktemp("source")
    for names in re.findall(r"^COPY (.*) \S+$", DOCKERFILE, re.M):
        for name in names.split():
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True)
    return next((source / "dist").glob("*.whl"))


def test_the_wheel_holds_its_data_and_no_caches(wheel):
    names = {Path(name).name for name in zipfile.ZipFile(wheel).namelist()}
    assert {
        "py.typed",
        "page.html",
        "network.html",
        "jars-2026.08.1.txt",
        "jars-5.26.30.txt",
        "LICENSE",
    } <= names
    assert not [name for name in names if name.endswith((".nbi", ".nbc", ".pyc"))]


def test_the_demo_runs_from_the_wheel_in_a_clean_environment(wheel, tmp_path):
    venv.create("env")
    programs = tmp_path / "env" / "bin"
    pip = [sys.executable, "-m", "pip", "--python", programs / "python"]
    subprocess.run([*pip, "install", "--quiet", "--no-compile", f"{wheel}[local]"], check=True)
    # Files in the way of both cache folders make the install read-only, even for root.
    (kernels,) = tmp_path.glob("env/lib/*/site-packages/gtc_neo4j/kernels")
    for package in kernels.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    Path("no-cache").touch()
    env = os.environ | {"GTC_CACHE": str(cache_folder().parent), "XDG_CACHE_HOME": "no-cache"}
    env["NUMBA_OPT"] = "0"  # nothing is kept, so optimising would only cost time
    try:
        demo = subprocess.run([programs / "gtc", "demo"], env=env, capture_output=True, text=True)
    finally:
        subprocess.run([programs / "gtc", "server", "stop"], check=True)
    assert demo.returncode == 0, demo.stderr
    assert "57.5002" in demo.stdout
    assert "Compiling kernels" in demo.stderr


def test_compose_keeps_to_loopback_and_runs_a_valid_command(gtc_cli):
    neo4j, scheduler = yaml.safe_load((ROOT / "docker-compose.yml").read_text())[
        "services"
    ].values()
    assert {port.split(":")[0] for port in neo4j["ports"]} == {"127.0.0.1"}
    assert "cypher-shell" in neo4j["healthcheck"]["test"][1]
    assert scheduler["depends_on"]["neo4j"]["condition"] == "service_healthy"
    outside, inside = re.fullmatch(
        r"\$\{GTC_JOBS:-(.*)\}:(.*):ro", scheduler["volumes"][0]
    ).groups()
    default, command = (
        json.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.M)[1]),
        scheduler["command"],
    )
    assert command[: len(default)] == default
    assert "ports" not in scheduler
    assert inside in command
    assert (
        gtc_cli(
            *(ROOT / outside if each == inside else each for each in command), "--check"
        ).returncode
        == 0
    )


def test_compose_hands_any_password_over_whole(tmp_path):
    neo4j = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["neo4j"]
    assert "NEO4J_AUTH" not in neo4j["environment"]  # the image would split it
    for program in ("neo4j-admin", "neo4j", "cypher-shell"):
        Path(program).write_text('#!/bin/sh\nprintf "%s\\n" "$@" "$NEO4J_PASSWORD"')
        Path(program).chmod(0o755)
    password = "-a/b c$d/true"
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "GTC_PASSWORD": password}
    for script in (neo4j["command"][-1], neo4j["healthcheck"]["test"][-1]):
        said = subprocess.check_output(["bash", "-c", script.replace("$$", "$")], env=env)
        assert password in said.decode().splitlines()
