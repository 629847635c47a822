"""Reading a file with clear errors, and writing one whole or not at all, and never over a user's work.

Every workbook, CSV and JSON file that we write holds a checksum, "mold-ls KIND DIGEST", where the digest covers all
its other bytes. A copy keeps the checksum, and any edit voids it. That tells our own output from all other files.
"""

import filecmp
import gzip
import hashlib
import os
import re
import secrets
import shutil
import tempfile
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from mold_ls.model.errors import InputError

FilePath = str | os.PathLike[str]

MAX_FILE_BYTES = 50 * 2**20
_PACKED_JSON = ".json.gz"
# A file may unpack to this many times its size, and a small one to `_SMALL_FILE_BYTES`.
_MOST_PACKING, _SMALL_FILE_BYTES = 50, 4 * 2**20

# A CSV writer puts this in a cell of its first two rows, and `write_file` fills it in. No user's text can equal it.
CHECKSUM = f"checksum-{secrets.token_hex(16)}"
CHECKSUM_KEY = "checksum"
FORCE_ADVICE = "choose another name, or replace it with --force (force=True in Python)"
_PROTECTED_FORMATS = (".xlsx", ".csv", ".json")
_CHECKSUM_PATTERN = re.compile(rb"mold-ls ([a-z ]{1,30}) ([0-9a-f]{16})")
_BLANK_DIGEST = b"0" * 16
_SEARCHED_BYTES = 2**16


class NotReplaced(InputError):
    """A file that exists was left as it is. The same content could be written under another name."""


def read_bytes(path: FilePath, most: int | None = MAX_FILE_BYTES) -> bytes:
    """The file's content, unpacked if it is a .json.gz. The caller puts the file's name in front of any error."""
    packed = Path(path).name.lower().endswith(_PACKED_JSON)
    try:
        # A packed file's own size says little of the memory that it takes, so it always has a limit.
        if packed:
            most = min(most or MAX_FILE_BYTES, max(_SMALL_FILE_BYTES, _MOST_PACKING * os.path.getsize(path)))
        with gzip.open(path) if packed else open(path, "rb") as file:
            content = file.read(-1 if most is None else most + 1)
    except FileNotFoundError:
        raise InputError("no such file") from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("cannot be unpacked: it is no gzip file, or a damaged one") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    if most is not None and len(content) > most:
        advice = "; unpack it first" * packed
        raise InputError(f"the {'unpacked ' * packed}file is larger than the limit of {most // 2**20} MB{advice}")
    return content


def suffix(path: FilePath) -> str:
    return Path(path).suffix.lower()


def is_json(path: FilePath) -> bool:
    """Whether the name is that of a JSON file, packed or not."""
    return Path(path).name.lower().endswith((".json", _PACKED_JSON))


def file_version(path: Path) -> tuple[int, ...] | None:
    """What changes whenever the file is written, or None if there is no file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def check_outputs(
    outputs: Iterable[FilePath],
    formats: Collection[str],
    inputs: Iterable[FilePath] = (),
    kind: str = "",
    force: bool = False,
) -> None:
    """Refuse, before any work is done, an output that `write_file` would refuse or that is one of the inputs."""
    read = [Path(path) for path in inputs if os.path.exists(path)]
    seen = set()
    for output in map(Path, outputs):
        if suffix(output) not in formats:
            raise InputError(f"{output}: cannot write this kind of file; use one of {', '.join(formats)}")
        with write_errors(output):
            _check_writable(output, read)
            if not force:
                _check_replaceable(output, kind)
        if output.resolve() in seen:
            raise InputError(f"{output}: is named as an output twice")
        seen.add(output.resolve())


def _check_writable(output: Path, inputs: list[Path]) -> None:
    if output.is_dir():
        raise InputError(f"{output}: is a folder")
    if output.exists() and not output.is_file():
        raise InputError(f"{output}: is not a plain file")
    if output.exists() and any(output.samefile(path) for path in inputs):
        raise InputError(f"{output}: is an input, and will not be written over; choose another name")
    if not output.resolve().parent.is_dir():
        raise InputError(f"{output}: the folder {output.parent} does not exist")
    if output.exists() and not os.access(output, os.W_OK):
        raise InputError(f"{output}: cannot be written: the file is read-only")
    tempfile.TemporaryFile(dir=output.resolve().parent).close()


def _check_replaceable(path: Path, kind: str) -> None:
    if suffix(path) not in _PROTECTED_FORMATS or not path.exists() or not path.stat().st_size:
        return
    # A foreign file may be of any size, so only the two ends, where a checksum can be, are searched.
    with path.open("rb") as file:
        ends = file.read(_SEARCHED_BYTES)
        file.seek(max(file.tell(), path.stat().st_size - _SEARCHED_BYTES))
        checksums = _CHECKSUM_PATTERN.findall(ends + file.read())
    content = path.read_bytes() if checksums else b""
    kinds = [name.decode() for name, digest in checksums if _digest(content.replace(digest, _BLANK_DIGEST)) == digest]
    if kind in kinds:
        return
    if kinds:
        cause = f"holds another kind of output ({kinds[0]}, not {kind})"
    elif checksums:
        cause = "was edited after mold-ls wrote it"
    else:
        cause = "exists already, and was saved by another program or an older mold-ls"
    raise NotReplaced(f"{path}: {cause}, so it is left as it is; {FORCE_ADVICE}")


def write_file(path: FilePath, content: bytes | str, kind: str = "", force: bool = False) -> None:
    """Write a file whole or not at all.

    A workbook, CSV or JSON file gets a checksum that names its `kind`, such as "plan". Without `force`, it replaces
    only a file that is empty, has this very content, or has a checksum of the same kind that still holds.
    """
    content = content.encode() if isinstance(content, str) else content
    if suffix(path) in _PROTECTED_FORMATS:
        content = _with_checksum(content, suffix(path), kind)
    with replacing(path) as draft:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if not force and os.path.exists(path) and not filecmp.cmp(draft, path, shallow=False):
            _check_replaceable(Path(path), kind)


def json_with_checksum(text: str, kind: str) -> str:
    """The text that `write_file` would write, for standard output."""
    return _with_checksum(text.encode(), ".json", kind).decode()


def _with_checksum(content: bytes, extension: str, kind: str) -> bytes:
    blank = f"mold-ls {kind} ".encode() + _BLANK_DIGEST
    if extension == ".json":
        parts = [content.rstrip().removesuffix(b"}").rstrip() + f',\n "{CHECKSUM_KEY}": "'.encode(), b'"\n}\n']
    elif extension == ".xlsx":
        # A zip archive ends with the length of its comment, which was 0, and then the comment.
        parts = [content[:-2] + len(blank).to_bytes(2, "little"), b""]
    else:
        parts = content.split(CHECKSUM.encode())
    return blank.replace(_BLANK_DIGEST, _digest(blank.join(parts))).join(parts)


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest()[: len(_BLANK_DIGEST)].encode()


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Give a draft path with the same extension. The draft takes the file's place only if the block succeeds."""
    target = Path(path).resolve()
    draft = target.with_name(f".draft-{secrets.token_hex(6)}{target.suffix}")
    try:
        with write_errors(path):
            yield draft
        # Windows refuses to replace a file that is open in a spreadsheet.
        with write_errors(path, NotReplaced):
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    finally:
        if os.path.exists(draft):
            draft.unlink()


@contextmanager
def write_errors(path: FilePath, refusal: type[InputError] = InputError) -> Iterator[None]:
    """Report what the system refuses within the block as a failure to write this file."""
    try:
        yield
    except OSError as error:
        raise refusal(f"{path}: cannot be written: {error.strerror or error}") from None
