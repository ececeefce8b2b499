"""Compressed files and zip archives. They are unpacked in memory, and never beyond the limit of size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from netcrc.reading.cells import limits
from popsize.results import InputError

_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {  # R saves with any of the three
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_PIECE = 2**24


def decompress(raw: bytes, name: str) -> bytes:
    """The content of a compressed file. Any other comes back as it is."""
    opener = next((opener for start, opener in _OPENERS.items() if re.match(start, raw)), None)
    if opener is None:
        return raw
    content = io.BytesIO()
    try:
        with opener(io.BytesIO(raw)) as stream:
            while piece := stream.read(min(_PIECE, limits.BYTES + 1)):
                limits.check(name, content.tell() + len(piece), limits.BYTES, "bytes when unpacked")
                content.write(piece)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise _damaged(name) from None
    return content.getvalue()


def list_archive(raw: bytes, name: str) -> list[str]:
    """The names in a zip archive, or none if this is another kind of file."""
    return _open(raw, name).namelist() if raw.startswith(b"PK\x03\x04") else []


def unzip(raw: bytes, name: str, wanted: Callable[[str], object]) -> dict[str, bytes]:
    archive = _open(raw, name)
    members = [member for member in archive.infolist() if wanted(member.filename)]
    limits.check(name, len(members), limits.FILES, "files")
    limits.check(name, sum(member.file_size for member in members), limits.BYTES, "bytes when unzipped")
    try:
        # Reading by the declared size keeps a member that understates it from filling the memory.
        return {member.filename: archive.open(member).read(member.file_size + 1) for member in members}
    except Exception:  # zipfile and its decompressors fail in a dozen ways
        raise _damaged(name) from None


def _open(raw: bytes, name: str) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(io.BytesIO(raw))
    except Exception:
        raise _damaged(name) from None


def _damaged(name: str) -> InputError:
    return InputError(
        f"{name}: the file is damaged, or has a password.\nDownload or save it again, or unpack it first."
    )
