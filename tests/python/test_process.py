"""Signals, threads, forks, memory and processor variants."""

import os
import pickle
import re
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import numpy as np
import pytest
from oracles import assert_same_path

import l0path
from l0path import datasets

unix = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs Unix processes")


def run(code, **environment):
    """The timeout only turns a hang into a failure."""
    script = "import os, pickle, signal, sys, threading\nimport l0path, numpy as np\n"
    command = [sys.executable, "-c", script + textwrap.dedent(code)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, timeout=120)


@unix
@pytest.mark.parametrize(
    "call",
    [
        "l0path.solve(A, y, **hours)",
        "l0path.solve(A, y, n_jobs=2, **hours)",
        "l0path.exact(A.toarray()[:60, :80], y[:60], max_size=20, n_jobs=2)",
        "l0path.exact(l0path.Jumps(10**6), np.tile(y, 200), max_size=5000)",
        "l0path.batch(l0path.solve, A, np.c_[y, y], **hours)",
    ],
)
def test_ctrl_c_interrupts_and_the_next_call_works(call):
    result = run(f"""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        A = l0path.Convolution(np.hanning(40), 5000, 'same')
        y = np.random.default_rng(0).standard_normal(5000)
        hours = dict(max_size=200, width=10**6)
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {call}
        except KeyboardInterrupt:
            print(l0path.csbr(np.eye(2), [1, 2]).sizes)
    """)
    assert result.stdout.strip() == b"[0 1 2]"


@unix
def test_fork_after_a_threaded_call():
    result = run("""
        call = lambda: l0path.batch(l0path.csbr, np.eye(3), np.tri(3), n_jobs=2)
        before = call()
        if os.fork() == 0:
            os._exit(7 if call() == before else 1)
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """)
    assert result.stdout.strip() == b"7"


def test_calls_from_several_threads(search):
    problem = datasets.scenario("E")
    with ThreadPoolExecutor(4) as pool:
        paths = list(pool.map(lambda _: search(problem.dictionary, problem.y), range(8)))
    assert paths == [search(problem.dictionary, problem.y)] * 8


@pytest.mark.skipif(not find_spec("l0path._core_baseline"), reason="needs make VARIANT=all")
def test_the_baseline_variant_gives_the_same_paths():
    result = run(
        """
        problems = [l0path.datasets.scenario(name) for name in "ABF"]
        paths = [f(p.A, p.y) for p in problems for f in (l0path.csbr, l0path.l0pd, l0path.solve)]
        sys.stdout.buffer.write(pickle.dumps((l0path._native.variant, paths)))
        """,
        L0PATH_VARIANT="baseline",
    )
    variant, paths = pickle.loads(result.stdout)
    assert variant == "baseline"
    for problem in map(datasets.scenario, "ABF"):
        for search in l0path.csbr, l0path.l0pd, l0path.solve:
            assert_same_path(paths.pop(0), search(problem.A, problem.y))


def test_an_unknown_variant_is_refused():
    assert b"L0PATH_VARIANT must be one of" in run("", L0PATH_VARIANT="avx9").stderr


def test_scikit_learn_is_imported_on_first_use():
    import sklearn  # noqa: F401  The other process needs it.

    result = run("print('sklearn' in sys.modules, l0path.sklearn.L0Regressor())")
    assert result.stdout.strip() == b"False L0Regressor()"


def test_show_config(capsys):
    l0path.show_config()
    assert f"variant   {l0path._native.variant}" in capsys.readouterr().out


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="needs pandas: pip install pandas"):
        l0path.csbr(np.eye(2), [1, 2]).to_frame()


@unix
@pytest.mark.parametrize("rule", [{"max_size": 500_000}, {"min_penalty": 0}])
def test_a_workspace_beyond_memory_is_refused(search, rule):
    y = np.random.default_rng(0).standard_normal(1_000_000)
    with pytest.raises(MemoryError, match=r"needs about \d+\.\d GB.* lower max_size"):
        search(l0path.Splines(len(y), 1), y, **rule)


@unix
def test_a_dictionary_beyond_memory_is_refused():
    with pytest.raises(MemoryError, match=r"needs about \d+\.\d GB"):
        l0path.csbr(l0path.Convolution([1], 10**13, step=10**13), [1])


def test_a_generous_max_size_allocates_nothing(search):
    y = np.repeat([0.0, 1.0, 3.0], 100_000)
    assert search(l0path.Jumps(len(y)), y, max_size=10**9)[-1].support.tolist() == [
        100_000,
        200_000,
    ]


@pytest.mark.parametrize(
    "call",
    [
        "l0path.solve(A, y, **hours)",
        "l0path.batch(l0path.solve, A, np.c_[y, y], n_jobs=2, **hours)",
        "[l0path.csbr(np.eye(9), y[:9]) for _ in range(10**9)]",
    ],
)
def test_the_interpreter_exits_while_a_daemon_thread_searches(call):
    result = run(f"""
        import time
        A = l0path.Convolution(np.hanning(40), 5000, 'same')
        y = np.random.default_rng(0).standard_normal(5000)
        hours = dict(max_size=200, width=10**6)
        threading.Thread(target=lambda: {call}, daemon=True).start()

        class SlowExit:
            def __del__(self, sleep=time.sleep):
                sleep(0.2)

        lingering = SlowExit()
        time.sleep(0.2)
    """)
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("megabytes", [6, 20, 60])
@pytest.mark.parametrize(
    "call",
    [
        "l0path.solve(A, Y[:, 0], max_size=99)",
        "l0path.csbr(l0path.Convolution(0.1 ** np.arange(300), 49_701), Y[:, 0], min_penalty=0)",
        "l0path.batch(l0path.solve, A, Y, n_jobs=16, max_size=99)",
    ],
)
def test_a_tight_address_space_is_explained(call, megabytes):
    result = run(f"""
        import resource
        A = l0path.Splines(50_000, 2)
        Y = np.asfortranarray(np.random.default_rng(0).standard_normal((50_000, 16)))
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + {megabytes} * 10**6,) * 2)
        try:
            {call}
        except MemoryError as error:
            print(error)
    """)
    assert re.search(rb"\d MB.* can be used: .*(lower|fewer)", result.stdout)


def test_every_call_fits_the_small_stack_of_musl():
    result = run("""
        from concurrent.futures import ThreadPoolExecutor
        threading.stack_size(128 * 1024)
        A, Y = np.random.default_rng(0).normal(size=(2, 200, 256))
        y = Y[:, 0] + 9 * np.exp(-np.linspace(-9, 9, 200) ** 2)

        def calls():
            l0path.encode(A, Y, size=4), l0path.solve(A, Y, shared=True, max_size=3)
            l0path.exact(A[:, :30], y, max_size=4), l0path.segment(Y), l0path.peaks(y)
            return "done"

        print(ThreadPoolExecutor(1).submit(calls).result())
    """)
    assert (result.returncode, result.stdout.strip()) == (0, b"done")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_is_linear_in_the_channels():
    result = run("""
        def peak():  # Unlike getrusage, this does not start from the parent's peak.
            return 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
        table, before = np.random.default_rng(0).normal(size=(60, 4000)), peak()
        l0path.segment(table)
        print((peak() - before) / table.nbytes)
    """)
    assert float(result.stdout) < 60


def test_a_bar_that_rightly_ends_early_is_full(monkeypatch):
    import tqdm.auto

    closed = []
    monkeypatch.setattr(tqdm.auto.tqdm, "close", lambda bar: closed.append((bar.n, bar.total)))
    l0path.solve(np.eye(6), [9, 9, 0, 0, 0, 1], max_size=5, min_rss=2, progress=True)
    assert closed[0] == (2, 2)
