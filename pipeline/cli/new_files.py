"""Writing files for the user to edit, without ever replacing one."""

from pathlib import Path

from pipeline.base.errors import ConfigurationError
from pipeline.cli.output import Results


class NewFiles(Results):
    """Reports each file as `written`, or as `kept` if it was there already."""

    def __init__(self, as_json: bool) -> None:
        super().__init__(as_json, "File", "Result")

    def write(self, path: Path, content: bytes, mode: int = 0o666) -> None:
        try:
            if path.exists() or path.is_symlink():
                self.keep(path)
                return
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(mode, exist_ok=False)
            path.write_bytes(content)
        except OSError as error:
            cause = "is a file, where a folder is needed" if isinstance(error, FileExistsError) else error.strerror
            raise ConfigurationError(f"{error.filename or path}: {cause}") from None
        self.add({"file": str(path), "result": "written"}, path, "written")

    def keep(self, path: Path) -> None:
        self.add({"file": str(path), "result": "kept"}, path, "kept: it was there already")


def replace_file(path: Path, text: str) -> None:
    """Writes the whole file or, if that fails, leaves the old one as it was."""
    partial = path.with_name(f".{path.name}.part")
    try:
        partial.write_text(text, encoding="utf-8", newline="\n")
        partial.replace(path)
    except OSError as error:
        raise ConfigurationError(f"{path}: {error.strerror}") from None
