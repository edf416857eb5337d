"""``sclib lab``: copy the workbook to a folder, and open it in JupyterLab."""

import argparse
import hashlib
import json
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from sclib._common import listed
from sclib.applied.reading import MAX_BYTES
from sclib.workbook.running import KERNEL_COMMAND, content

START_PAGE = "notebooks/00-start.ipynb"
#: The digest of each file as it was copied, which tells an old version from a user's changes.
RECORD = ".sclib-copied.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("sclib-workbook"),
        metavar="DIR",
        help="where your copy lives (default: %(default)s); files that you changed are kept",
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("--port", type=int, help="by default the first free one from 8888")


def run(options: argparse.Namespace) -> int:
    if options.port is not None and not 0 < options.port < 2**16:
        raise ValueError(f"--port {options.port} must be from 1 to 65535.")
    folder = options.folder.expanduser().resolve()
    copied, kept = copy_workbook(folder)
    if copied:
        print(f"Copied {len(copied)} file{'s' * (len(copied) > 1)} to {folder}.", flush=True)
    if kept:
        print(f"Kept your {listed(kept)}. Delete a file to get the original.", flush=True)
    if former := retire_lessons(folder):
        print(f"Kept your {listed(former)}, from before the lessons were renumbered.", flush=True)
    _serve(_server_arguments(folder, options))
    return 0


def copy_workbook(folder: Path) -> tuple[list[str], list[str]]:
    """Copy what is missing or out of date. Returns those names, and the changed files left be."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; name a folder for the workbook.")
    record, copied, kept = _read_record(folder), [], []
    for name, source in _shipped():
        target, data = folder / name, source.read_bytes()
        if os.path.lexists(target):
            found = _digest(target.read_bytes()) if target.is_file() else "not a file"
            if found == _digest(data):
                continue
            if found != record.get(name) or target.is_symlink():
                kept.append(name)
                continue
        _write(target, data)
        record[name] = _digest(data)
        copied.append(name)
    if copied:
        _write(folder / RECORD, json.dumps(record, indent=1).encode())
    return copied, kept


def retire_lessons(folder: Path) -> list[str]:
    """Remove the untouched copies of lessons that have a new name. Returns the changed ones."""
    record, shipped, kept = _read_record(folder), dict(_shipped()), []
    for path in sorted(folder.glob("notebooks/[0-9][0-9]-*.ipynb")):
        name = path.relative_to(folder).as_posix()
        if name in shipped or name not in record:
            continue
        if path.is_file() and not path.is_symlink() and _digest(path.read_bytes()) == record[name]:
            path.unlink()
        else:
            kept.append(name)
    return kept


def _shipped() -> Iterator[tuple[str, Path]]:
    for root in map(content, ("notebooks", "replication")):
        for path in sorted(root.rglob("*")):
            name = path.relative_to(root.parent)
            if path.is_file() and not any(part.startswith((".", "__")) for part in name.parts):
                yield name.as_posix(), path


def _read_record(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / RECORD).read_bytes()))
    except (OSError, TypeError, ValueError):
        return {}  # then every file that differs counts as the user's


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _write(path: Path, data: bytes) -> None:
    """A half-written file would pass for a changed one, and be kept for ever."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _server_arguments(folder: Path, options: argparse.Namespace) -> list[str]:
    arguments = [
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.default_url=/lab/tree/{START_PAGE}",
        f"--ServerApp.jpserver_extensions={__package__}=True",
        # An upload is one message, and one above tornado's 10 MB cuts the kernel off in silence.
        f"--ServerApp.tornado_settings={{'websocket_max_message_size': {2 * MAX_BYTES}}}",
    ]
    if options.no_browser:
        arguments.append("--no-browser")
    if options.port is not None:
        arguments += [f"--port={options.port}", "--ServerApp.port_retries=0"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        arguments.append("--allow-root")
    return arguments


def _serve(arguments: list[str]) -> None:
    """Run JupyterLab, with this Python ahead of any other kernel that is called python3."""
    from jupyterlab.labapp import LabApp

    kernel = {
        "argv": KERNEL_COMMAND,
        "display_name": "Python 3 (sclib)",
        "language": "python",
        "metadata": {"debugger": True},
    }
    with tempfile.TemporaryDirectory(prefix="sclib-") as data:
        _write(Path(data, "kernels", "python3", "kernel.json"), json.dumps(kernel).encode())
        paths = filter(None, [data, os.environ.get("JUPYTER_PATH")])
        os.environ["JUPYTER_PATH"] = os.pathsep.join(paths)
        LabApp.launch_instance(arguments)
