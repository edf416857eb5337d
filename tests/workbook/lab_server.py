"""A real ``sclib lab`` on loopback, which keeps all its files in one folder."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from typing import NamedTuple
from urllib.request import ProxyHandler, Request, build_opener

#: Seconds. Every wait ends as soon as its condition holds, so only a failure takes this long.
PATIENCE = 180

_OFFLINE = {
    "LabApp": {
        "extension_manager": "readonly",
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    }
}
_NEWS = "config/lab/user-settings/@jupyterlab/apputils-extension/notification.jupyterlab-settings"
# Another environment's kernel, under the name that the notebooks ask for.
_DECOY = {"argv": ["another-python"], "display_name": "Another Python", "language": "python"}


class Lab(NamedTuple):
    url: str
    token: str

    def get(self, path, token=None):
        headers = {"Authorization": f"token {token}"} if token else {}
        request = Request(self.url + path, headers=headers)
        with build_opener(ProxyHandler({})).open(request, timeout=PATIENCE) as answer:
            return json.load(answer)


@contextmanager
def running_lab(home):
    for name, content in {
        "config/jupyter_server_config.json": _OFFLINE,
        _NEWS: {"fetchNews": "false"},
        "data/kernels/python3/kernel.json": _DECOY,
    }.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(json.dumps(content))
    env = {name: value for name, value in os.environ.items() if not name.startswith("JUPYTER")}
    env |= {f"JUPYTER_{n.upper()}_DIR": str(home / n) for n in ("config", "data", "runtime")}
    env |= {"JUPYTER_PATH": str(home / "data"), "IPYTHONDIR": str(home / "ipython")}
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    command = [sys.executable, "-m", "sclib", "lab", home / "workbook", "--no-browser"]
    with (home / "log").open("w") as log:
        server = subprocess.Popen([*command, f"--port={port}"], env=env, stdout=log, stderr=log)
    try:
        yield _once_it_answers(server, home)
    finally:
        server.terminate()
        try:
            server.wait(30)
        finally:
            server.kill()


def _once_it_answers(server, home):
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        for path in home.glob("runtime/jpserver-*.json"):
            with suppress(OSError, ValueError):  # half written, or not yet listening
                facts = json.loads(path.read_text())
                lab = Lab(facts["url"], facts["token"])
                lab.get("api")
                return lab
        time.sleep(0.1)
    raise AssertionError(f"JupyterLab did not start:\n{(home / 'log').read_text()}")
