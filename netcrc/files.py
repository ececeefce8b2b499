"""Writing output files so that none is ever half written, and no input is lost."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from popsize.results import InputError


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any long work, a path that cannot be written or that is in use for something else."""
    taken = list(inputs)
    for path in filter(None, outputs):
        if any(_same(path, other) for other in taken):
            raise InputError(f"{path}: this file is an input, or another output.\nChoose a new name for it.")
        if os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113 (pathlib's can raise)
            raise InputError(f"{path}: this is a folder or a device.\nGive the name of a file.")
        if not os.path.isdir(path.parent):  # noqa: PTH112
            raise InputError(f"{path}: the folder does not exist.\nCreate it, or choose another.")
        taken.append(path)


def write_file(path: str | os.PathLike[str], content: str | bytes | Iterable[bytes], *, private: bool = False) -> None:
    """Content too large for memory can come in pieces. A `private` file can be read by its owner alone."""
    content = content.encode(errors="replace") if isinstance(content, str) else content
    check_outputs([Path(path)])
    target = Path(os.path.realpath(path))  # so that a link stays a link
    draft = target.with_name(f".netcrc-{secrets.token_hex(6)}.tmp")
    try:
        try:
            with draft.open("xb") as file:
                if private or target.exists():
                    draft.chmod(0o600 if private else target.stat().st_mode)
                file.writelines([content] if isinstance(content, bytes) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}).\nClose it if it is open, or choose another place."
        ) from None


def inert_cell(text: str) -> str:
    """Keep a spreadsheet from running a user's text as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)
