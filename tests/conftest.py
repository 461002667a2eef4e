import atexit
import gc
import importlib.util
import os
import shutil
import sys
import tempfile
import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import speller  # noqa: F401  before any test's imports, since it turns off ONNX Runtime's telemetry
from acquisition.lsl.library import PORTS, PRIVATE

# Before liblsl, Qt or BLAS load. The session id keeps parallel test processes from seeing each other's streams.
_scratch = Path(tempfile.mkdtemp(prefix="speller-tests-"))
atexit.register(shutil.rmtree, _scratch, ignore_errors=True)
_loopback_only = PRIVATE.replace("[lab]", f"[lab]\nSessionID = {uuid.uuid4().hex}")
# Each has its own ports too: once a range is used up, liblsl opens outlets where no resolver looks.
_worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
_own_ports = f"[ports]\nBasePort = {PORTS.start + _worker * len(PORTS)}"
(_scratch / "lsl_api.cfg").write_text(_loopback_only.replace("[ports]", _own_ports) + "[log]\nlevel = -3\n")
os.environ.update(
    LSLAPICFG=str(_scratch / "lsl_api.cfg"), QT_QPA_PLATFORM="offscreen", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1"
)
os.environ.update(SPEECHD_ADDRESS=f"unix_socket:{_scratch}/silence", SPEECHD_CMD="false")  # no test speaks aloud
os.environ["QT_ENABLE_HIGHDPI_SCALING"] = "0"  # or the offscreen scale would depend on which test starts Qt: 1 or 1.04
os.environ.setdefault("XDG_RUNTIME_DIR", str(_scratch))
if sys.platform == "win32":  # where Qt's offscreen platform has no fonts, and would draw no text
    _fonts = Path(importlib.util.find_spec("matplotlib").origin).parent / "mpl-data" / "fonts" / "ttf"
    (_scratch / "fonts").mkdir()
    for _font in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"):
        shutil.copy(_fonts / _font, _scratch / "fonts")
    os.environ["QT_QPA_FONTDIR"] = str(_scratch / "fonts")
os.environ.pop("SPELLER_DEBUG", None)
os.environ.update(NO_PROXY="127.0.0.1", no_proxy="127.0.0.1")
os.environ["SPELLER_CACHE"] = str(_scratch / "cache")  # without the language model, but for the tests that ask for it

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.register_profile("fuzz", settings.get_profile("seeded"), derandomize=False, max_examples=2000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


# The files that take longest, with real time and arithmetic in turn, so that the one waits while the other computes.
_FIRST = (
    "test_faults.py",
    "test_neural_model.py",
    "test_window.py",
    "test_unattended.py",
    "test_learner.py",
    "test_live.py",
    "test_phones.py",
    "test_commands.py",
    "test_signal_faults.py",
    "test_rest.py",
    "test_study.py",
    "test_in_sight.py",
    "test_keeping_to_itself.py",
    "test_fitting.py",
    "test_natural.py",
    "test_bridge.py",
    "test_unlabelled.py",
    "test_listening.py",
    "test_real_eeg.py",
    "test_numbers.py",
    "test_calibration.py",
    "test_measure.py",
)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Long files first and quick ones last, so that parallel workers, which take a file at a time, end together."""
    live, slow = ({item.path for item in items if item.get_closest_marker(name)} for name in ("live", "slow"))

    def place(item):
        listed = _FIRST.index(item.path.name) if item.path.name in _FIRST else len(_FIRST)
        return listed, item.path not in live, item.path not in slow

    items.sort(key=place)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    """With `--dist loadfile` the tests of language count as one file, since they share a dozen word lists."""
    from xdist.scheduler import LoadFileScheduling

    class Scheduling(LoadFileScheduling):
        def _split_scope(self, nodeid):
            return "language" if nodeid.startswith("tests/speller/language/") else super()._split_scope(nodeid)

    return Scheduling(config, log) if config.getoption("dist") == "loadfile" else None


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported stays, so searching it for garbage again and again would only take time."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(20_000)  # and the word lists, which are loaded later, are searched seldom
        gc.enable()


@pytest.fixture(autouse=True)
def english_window():
    """A test that opens the window in another language must not leave it to the next."""
    yield
    if language := sys.modules.get("speller.ui.carer.language"):
        language.use_language("en")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("SPELLER_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def subject(home):
    """Calibrated on a simulated person with a strong response, and set to quick flashes."""
    from tests.simulated import calibrated_subject

    return calibrated_subject("sim")


@pytest.fixture
def no_report(monkeypatch):
    """A calibration's report takes several times as long as its fit. test_reports.py has the real one."""
    monkeypatch.setattr("speller.measuring.reports.calibration.calibration_report", lambda *arguments: "")


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command in this process."""
    from speller.cli import main
    from tests.programs import Finished

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["speller", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Finished(ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def spawn(tmp_path):
    """Starts a command, or a function, in a process of its own, which ends with the test."""
    from tests.programs import Program

    programs = []

    def start(*arguments, **options):
        programs.append(Program(tmp_path / f"program-{len(programs)}", arguments, **options))
        return programs[-1]

    yield start
    for program in programs:
        program.kill()


@pytest.fixture
def ntfy(tmp_path):
    """A real server on loopback."""
    from tests.servers import Ntfy

    server = Ntfy(tmp_path)
    yield server
    server.stop()


@pytest.fixture
def running():
    """Starts a thread, stops it after the test, and raises what it raised."""
    threads = []

    def start(thread):
        threads.append(thread)
        thread.start()
        return thread

    yield start
    for thread in reversed(threads):
        thread.stop()
    for thread in threads:
        thread.check()


@pytest.fixture
def language_model(monkeypatch):
    """The user's own download, of either size."""
    from speller.language.models.loading import files_for

    monkeypatch.delenv("SPELLER_CACHE")
    files = files_for("default", "en")
    if not files.is_here():
        pytest.skip("the language model is absent; run `speller download --small`")
    return files


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """A researcher's own classifier, in a module in the current folder."""
    from tests.own_code import lab_in

    with lab_in(tmp_path, monkeypatch) as made:
        yield made
