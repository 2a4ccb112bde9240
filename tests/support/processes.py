"""Other processes, as Linux shows them."""

from pathlib import Path


def _state(pid: int) -> tuple[str, int]:
    """Its letter, and its parent."""
    try:
        letter, parent, *_ = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b") ")[2].split()
    except OSError:
        return "X", 0
    return letter.decode(), int(parent)


def children(pid: int) -> list[int]:
    everyone = (int(folder.name) for folder in Path("/proc").glob("[0-9]*"))
    return [each for each in everyone if _state(each)[1] == pid]


def running(pid: int) -> bool:
    return _state(pid)[0] not in "XZ"
