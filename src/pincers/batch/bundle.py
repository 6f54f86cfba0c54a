"""A job with all the files that it needs, for a worker that shares no file system.

The worker lays the files out under a temporary root, at their original paths, so that relative
paths hold. It takes the root out of the results again before it sends them back.
"""

from __future__ import annotations

import re
import tempfile
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from pincers import __version__
from pincers.batch.budget import LEAST_SECONDS
from pincers.batch.child import Reply, run_child
from pincers.batch.plan import Job
from pincers.errors import DamagedData
from pincers.frontend.compile.clang import included_files
from pincers.frontend.project.sources import Source, display_name
from pincers.options import Options
from pincers.store import layout
from pincers.store.files import remove
from pincers.target import host_target

_PATH_FLAG = re.compile(r"(-I|-isystem|-iquote|-idirafter|-L|)(/.*)", re.DOTALL)
_HOST_HEADERS = ("/usr/local/include", "/usr/include")
_TEXT_SUFFIXES = (".json", ".xml", ".c", ".h", "")


@dataclass(frozen=True)
class Bundle:
    version: str
    job: Job
    options: Options
    directory: Path
    files: Mapping[Path, bytes]
    ends_at: float
    """The batch's end, by the clock of the day, which also limits a turn that is tried again."""


def pack(job: Job, options: Options, ends_at: float, scratch: Path) -> Bundle:
    """It includes what earlier turns stored, so that the job continues."""
    paths = [path.absolute() for path in options.harnesses]
    for source in job.sources:
        paths += [source.path, *included_files(source, host_target(options.bits), scratch)]
        paths += [Path(flag) for flag in source.link_flags if flag.startswith("/")]
    for folder in filter(
        None, (options.corpus, options.out / layout.STATE, options.out / layout.PROOFS)
    ):
        paths += folder.absolute().rglob("*")
    files = {path: path.read_bytes() for path in paths if path.is_file()}
    return Bundle(__version__, job, options, Path.cwd(), files, ends_at)


def run_bundle(bundle: Bundle) -> tuple[Reply, dict[str, bytes]]:
    """On the worker: the reply, and the files of the result folder."""
    if bundle.version != __version__:
        return Reply(error=f"a worker has Pincers {__version__}, not {bundle.version}."), {}
    with tempfile.TemporaryDirectory(prefix="pincers-job-") as name:
        root = _Root(Path(name).resolve(), bundle.directory)
        for path, data in bundle.files.items():
            root.write(path, data)
        options = root.options(bundle)
        reply = run_child(options, root.folder(bundle.directory))
        produced = (path for path in options.out.rglob("*") if path.is_file())
        files = {str(path.relative_to(options.out)): root.stripped(path) for path in produced}
        return replace(reply, error=reply.error and reply.error.replace(str(root.path), "")), files


def unpack(files: Mapping[str, bytes], folder: Path) -> None:
    """Make the files a job's result folder."""
    fresh = folder.with_name(f"{folder.name}.arriving")
    remove(fresh)
    for name, data in files.items():
        if Path(name).is_absolute() or ".." in Path(name).parts:
            raise DamagedData(f"a worker sent a file outside its result folder: {name!r}")
        (fresh / name).parent.mkdir(parents=True, exist_ok=True)
        (fresh / name).write_bytes(data)
    remove(folder)
    fresh.rename(folder)


class _Root:
    def __init__(self, path: Path, directory: Path) -> None:
        self.path = path
        self._directory = directory

    def moved(self, original: Path) -> Path:
        return self.path / (self._directory / original).relative_to("/")

    def folder(self, original: Path) -> Path:
        self.moved(original).mkdir(parents=True, exist_ok=True)
        return self.moved(original)

    def write(self, original: Path, data: bytes) -> None:
        (self.folder(original.parent) / original.name).write_bytes(data)

    def stripped(self, path: Path) -> bytes:
        data = path.read_bytes()
        return data.replace(bytes(self.path), b"") if path.suffix in _TEXT_SUFFIXES else data

    def options(self, bundle: Bundle) -> Options:
        given = bundle.options
        job = replace(bundle.job, sources=tuple(map(self._source, bundle.job.sources)))
        assert given.compile_commands
        self.write(given.compile_commands, job.database())
        return replace(
            given,
            sources=(job.sources[0].path,),
            compile_commands=self.moved(given.compile_commands),
            out=self.moved(given.out),
            harnesses=tuple(map(self.moved, given.harnesses)),
            corpus=given.corpus and self.folder(given.corpus),
            time=min(given.time, max(LEAST_SECONDS, bundle.ends_at - time.time())),
            jobs=1,
        )

    def _source(self, source: Source) -> Source:
        host = (self.moved(Path(name)) for name in _HOST_HEADERS)
        flags = (
            *self._flags(source.flags),
            *(f"-idirafter{each}" for each in host if each.is_dir()),
        )
        return replace(
            source,
            path=self.moved(source.path),
            flags=flags,
            directory=self.folder(source.directory),
            link_flags=self._flags(source.link_flags),
            omissions=tuple(
                # A file outside the working folder goes by its whole path.
                replace(each, file=display_name(self.moved(Path(each.file))))
                if each.file and Path(each.file).is_absolute()
                else each
                for each in source.omissions
            ),
        )

    def _flags(self, flags: Iterable[str]) -> tuple[str, ...]:
        found = ((flag, _PATH_FLAG.fullmatch(flag)) for flag in flags)
        return tuple(
            f"{path[1]}{self.moved(Path(path[2]))}" if path and path[1] != "-L" else flag
            for flag, path in found
        )
