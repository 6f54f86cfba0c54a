"""The result folder: what a run saves as it goes, and what a later run continues from."""

from __future__ import annotations

import json
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import mkdtemp

from pincers.debug import debug_log
from pincers.engine import Claim
from pincers.errors import UsageError
from pincers.options import Options
from pincers.program.inputs import Inputs
from pincers.results import Result
from pincers.store import layout
from pincers.store.corpus import SavedTests
from pincers.store.dependencies import Dependencies, named_by_options
from pincers.store.files import remove, replace_file, write_durably, writing_to
from pincers.store.lock import Lock
from pincers.store.options_file import Request, dump_options
from pincers.store.proofs import SavedProofs
from pincers.store.result_file import dump_result
from pincers.store.suite import SuiteWriter


@dataclass(frozen=True)
class Saved:
    tests: list[Inputs]
    claims: list[tuple[str, Claim]]
    """Each with its engine."""
    certificates: set[str | None]
    """The files of those claims."""


class Store:
    """Every method raises UsageError if the disk refuses, and leaves what was saved readable."""

    def __init__(self, folder: Path, specification: str | None) -> None:
        self.folder = folder
        self.scratch = folder / layout.SCRATCH
        """Removed at close."""
        self.suite: Mapping[str, Inputs] = {}
        """The tests of the last `write`."""
        self.dependencies = Dependencies()
        """What the next result is made from."""
        self._tests = SavedTests(folder / layout.TEST_JOURNAL)
        self._proofs = SavedProofs(folder)
        self._suite = SuiteWriter(specification)
        self._sources: Mapping[str, str] | None = None
        self._options: bytes | None = None

    @staticmethod
    @contextmanager
    def open(
        folder: Path, fresh: bool = False, specification: str | None = None
    ) -> Iterator[Store]:
        """`specification` is the Test-Comp property, if the criterion does not imply it."""
        store, owner = Store(folder.absolute(), specification), os.getpid()
        with writing_to(folder):
            existed = folder.exists()
            _claim(folder)
            lock = Lock(folder / layout.LOCK, folder)
        try:
            with writing_to(folder):
                store._prepare(fresh)
            yield store
        finally:
            if os.getpid() == owner:
                with suppress(OSError):
                    store._tidy(keep_folder=existed)
                lock.release()

    @property
    def has_result(self) -> bool:
        return (self.folder / layout.RESULT).exists()

    def remember(self, options: Options) -> None:
        """Keep the options beside the next result, so that its program can be compiled again."""
        request = Request(Path.cwd(), options, self.folder.resolve())
        self._options = dump_options(request)
        self.dependencies = named_by_options(request)

    def depend_on(self, files: Mapping[str, str]) -> None:
        """Add files by their path, each with its SHA-256. One that is known keeps its first."""
        known = self.dependencies
        self.dependencies = replace(known, files={**files, **known.files})

    @contextmanager
    def logging(self, topics: Collection[str], started: float) -> Iterator[None]:
        """Meanwhile, write debug.log on these topics, if there are any."""
        with ExitStack() as stack:
            with writing_to(self.folder):
                stack.enter_context(debug_log(self.folder / layout.DEBUG_LOG, topics, started))
            yield

    def resume(self, fingerprint: str) -> Saved:
        """All saved tests, and the claims made under this fingerprint. Other claims are dropped."""
        with writing_to(self.folder):
            claims = self._proofs.load(fingerprint)
            return Saved(self._tests.load(), claims, self._proofs.certificates)

    def add_test(self, inputs: Inputs) -> None:
        """Adding a test or a claim again changes nothing."""
        with writing_to(self.folder):
            self._tests.add(inputs)

    def add_claim(self, engine: str, claim: Claim) -> str | None:
        """Returns the certificate's file, relative to the folder."""
        with writing_to(self.folder):
            return self._proofs.add(engine, claim)

    def add_evidence(self, certificate: Mapping[str, object]) -> str:
        """A certificate that no later run continues from. It stays while the result names it."""
        with writing_to(self.folder):
            return self._proofs.save(certificate)

    def withdraw(self, engine: str) -> None:
        with writing_to(self.folder):
            self._proofs.withdraw(engine)

    def write(
        self, result: Result, tests: Mapping[str, Inputs], sources: Mapping[str, str]
    ) -> None:
        """Replace the result, the suite and the sources, all or none. `tests` is by file name."""
        with writing_to(self.folder), self._staging() as stage:
            try:
                self._suite.write(stage, self.folder, result, tests)
                if sources != self._sources:
                    write_durably(stage / layout.SOURCES, json.dumps(dict(sources)).encode())
                if self._options:
                    write_durably(stage / layout.OPTIONS, self._options)
                    write_durably(stage / layout.DEPENDENCIES, self.dependencies.dump())
                write_durably(stage / layout.RESULT, dump_result(result))
                remove(self.folder / layout.REPORT)  # it may show proofs that no longer hold
                if self._sources is None:
                    remove(self.folder / layout.CALLS)  # its names are an earlier run's
                stage.rename(self.folder / layout.PENDING)
                self._finish_pending()
            except BaseException:
                self._suite.forget()
                raise
            self.suite, self._sources, self._options = tests, sources, None
            named = {goal.proof.certificate for goal in result.goals if goal.proof}
            self._proofs.remove_unused_certificates(named.union(result.reproofs or ()))

    def discard_exports(self) -> None:
        """Those of an earlier run would pass for this one's, if it writes none of their kind."""
        with writing_to(self.folder):
            for name in layout.EXPORTS:
                remove(self.folder / name)

    def write_file(self, name: str, data: bytes) -> None:
        """Replace one of `layout.OUTPUTS`, or a file inside one."""
        with writing_to(self.folder):
            (self.folder / name).parent.mkdir(exist_ok=True)
            replace_file(self.folder / name, data)

    @contextmanager
    def _staging(self) -> Iterator[Path]:
        self._finish_pending()
        stage = Path(mkdtemp(prefix="stage-", dir=self.scratch))
        try:
            yield stage
        finally:
            remove(stage)

    def _finish_pending(self) -> None:
        pending = self.folder / layout.PENDING
        if not pending.exists():
            return
        displaced = self.scratch / "displaced"
        remove(displaced)
        for path in sorted(pending.iterdir(), key=lambda path: path.name == layout.RESULT):
            target = self.folder / path.name
            if os.path.lexists(target) and (path.is_dir() or target.is_dir()):
                remove(displaced)
                target.rename(displaced)
            path.replace(target)
        pending.rmdir()
        remove(displaced)

    def _prepare(self, fresh: bool) -> None:
        version = self.folder / layout.VERSION
        stored = version.read_bytes().strip()[:9] if version.exists() else b""
        if stored.isdigit():
            layout.refuse_newer(int(stored), self.folder)
        remove(self.scratch)
        if fresh:
            state = layout.PENDING, layout.PROOF_JOURNAL, layout.TEST_JOURNAL
            for name in (*state, *layout.OUTPUTS):
                remove(self.folder / name)
        if stored != b"%d" % layout.FORMAT:
            replace_file(version, b"%d\n" % layout.FORMAT)
        self.scratch.mkdir()
        self._finish_pending()

    def _tidy(self, keep_folder: bool) -> None:
        """A run that saved nothing, after a compile error for instance, leaves nothing."""
        remove(self.scratch)
        state = self.folder / layout.STATE
        bare = {state, self.folder / layout.LOCK, self.folder / layout.VERSION}
        if not keep_folder and {*self.folder.iterdir(), *state.iterdir()} <= bare:
            remove(state)
            self.folder.rmdir()


def _claim(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file. Give --out a new or empty folder.")
    folder.mkdir(parents=True, exist_ok=True)
    names = os.listdir(folder)
    if names and layout.STATE not in names:
        raise UsageError(
            f"{folder} is not empty and is no result folder of Pincers, so it is left alone. "
            "Give --out a new or empty folder."
        )
    (folder / layout.STATE).mkdir(exist_ok=True)
