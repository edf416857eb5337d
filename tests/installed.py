"""Install sclib outside the checkout, and run its three commands there.

``python -m tests.installed wheel`` installs a wheel built from the source distribution, and
``python -m tests.installed git`` the last commit.
"""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from pathlib import Path

ROOT = Path(__file__).parents[1]
LOOPBACK = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def install(route, folder):
    source = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        build = [sys.executable, "-m", "build", "--outdir", folder, ROOT]
        subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
        (source,) = folder.glob("*.whl")
    subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    pins = ["--constraint", ROOT / "requirements.txt"]
    subprocess.run([scripts / "pip", "install", "--quiet", *pins, source], check=True)
    return scripts / "sclib"


def with_a_broken_kernel(folder):
    """An environment whose python3 kernel is not sclib's Python."""
    kernel = folder / "jupyter" / "kernels" / "python3" / "kernel.json"
    kernel.parent.mkdir(parents=True)
    kernel.write_text(json.dumps({"argv": ["false"], "display_name": "", "language": "python"}))
    return os.environ | {"JUPYTER_PATH": str(folder / "jupyter"), "TQDM_DISABLE": "1"}


def check_lab(sclib, folder, env):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    command = [sclib, "lab", "course", "--no-browser", "--port", str(port)]
    env = env | {"JUPYTER_TOKEN": (token := os.urandom(8).hex())}
    server = subprocess.Popen(command, cwd=folder, env=env, stderr=subprocess.DEVNULL)
    try:
        page = f"http://127.0.0.1:{port}/api/contents/notebooks/00-start.ipynb?token={token}"
        assert fetch(page)["type"] == "notebook"
    finally:
        server.terminate()
        server.wait()
    for pattern in ("notebooks/**/*.ipynb", "replication/*/*.csv", "replication/*/*.ipynb"):
        shipped = [path for path in ROOT.glob(pattern) if "checkpoint" not in path.name]
        assert len(list((folder / "course").glob(pattern))) == len(shipped), pattern


def fetch(address):
    for _ in range(120):
        try:
            return json.load(LOOPBACK.open(address, timeout=30))
        except urllib.error.HTTPError:
            raise
        except urllib.error.URLError:  # not listening yet
            time.sleep(0.5)
    raise TimeoutError("JupyterLab did not start.")


def check(route, folder):
    sclib, env = install(route, folder), with_a_broken_kernel(folder)
    (nile,) = ROOT.glob("sclib/datasets/**/nile.csv")
    for arguments in (
        ["replicate", "dating-2002", "hac-2004"],
        ["report", nile, "--y", "flow", "--out", "nile"],
    ):
        subprocess.run([sclib, *arguments], cwd=folder, env=env, check=True)
    assert (folder / "replication-results" / "index.html").exists()
    results = json.loads((folder / "nile" / "results.json").read_text(encoding="utf-8"))
    assert [found["date"] for found in results["breaks"]] == ["1898"]
    check_lab(sclib, folder, env)
    print(f"Installed from {route}: replicate, report and lab work.")


if __name__ == "__main__":
    if sys.argv[1:] not in (["wheel"], ["git"]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        check(sys.argv[1], Path(scratch))
