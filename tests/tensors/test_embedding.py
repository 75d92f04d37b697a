import asyncio
import functools
import gc
import io
import math
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import textwrap
import threading
import weakref
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import reference
from cases import Intervals

import jointensor as jt
from jointensor._util import progress, settings
from jointensor.tensors.internals import internals

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and interval timers")
linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def run(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        capture_output=True,
        text=True,
        timeout=240,
        env={**os.environ, **environment},
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("method", ["tt", "cp", "sweep"])
def test_x_in_any_layout(method):
    x = np.array([3.0, 1, 4, 1, 5])
    expected = reference.contract(reference.dense(math.lcm, range(1, 6), 3).astype(float), x, 1)
    read_only = x.copy()
    read_only.flags.writeable = False
    unaligned = np.frombuffer(b"\0" + x.tobytes(), offset=1)
    A = jt.lcm_tensor(5, 3)
    for layout in (
        x,
        read_only,
        unaligned,
        np.repeat(x, 2)[::2],
        x[::-1].copy()[::-1],
        *(x.astype(kind) for kind in (">f8", "f4", "f2", "i1", ">u8", "c8", ">c16", object)),
        x.astype(np.longdouble),
        x.tolist(),
        tuple(map(int, x)),
        np.asfortranarray([x, x]),
    ):
        found = A.contract(layout, method=method)
        np.testing.assert_allclose(found, np.broadcast_to(expected, found.shape), rtol=1e-14)
    assert x.tolist() == [3, 1, 4, 1, 5]


def test_one_tensor_serves_many_threads_from_its_first_use():
    calls = []
    tensors = jt.lcm_tensor(26, 7, lambda y: calls.append(y) or y), jt.lcm_tensor(26, 7)
    vectors = np.random.default_rng(0).integers(1, 5, (8, 26))
    expected = jt.lcm_tensor(26, 7).contract(vectors, exact=True).astype(float)
    gate = threading.Barrier(8)

    def work(k):
        gate.wait()
        for _ in range(5):
            for A in tensors:
                for method, tol in (("auto", 1e-12), ("tt", 1e-12), ("cp", 1e-9)):
                    np.testing.assert_allclose(A.contract(vectors[k], 1, method), expected[k], tol)
                A.closure_sizes(7 + k)
        return jt.dominant_eigenpair(tensors[k % 2]).value

    with ThreadPoolExecutor(8) as pool:
        assert np.ptp(values := list(pool.map(work, range(8)))) < 1e-12 * values[0]
    assert len(calls) == len(set(calls))


@posix
def test_a_child_forked_during_and_after_threaded_work():
    run("""
        import os, threading, warnings, numpy as np, jointensor as jt
        warnings.simplefilter("ignore")
        parent, inside, forked = os.getpid(), threading.Event(), threading.Event()
        def f(y):
            if os.getpid() == parent and y == 6:
                inside.set(), forked.wait()
            return y
        big, busy, x = jt.lcm_tensor(500, 12), jt.lcm_tensor(3, 2, f), np.ones(500)
        with jt.options(threads=2):
            expected = big.contract(x)
            thread = threading.Thread(target=busy.to_dense)
            thread.start(), inside.wait()
            if not os.fork():
                ok = np.array_equal(big.contract(x), expected) and busy.contract([1] * 3, 0) == 28
                os._exit(0 if ok else 1)
        forked.set(), thread.join()
        assert os.wait()[1] == 0
    """)


def solve(A):
    return jt.dominant_eigenpair(A)


def test_definitions_pickle_without_caches_and_work_in_spawned_processes():
    A = jt.lcm_tensor(20, 14)
    size = len(pickle.dumps(A))
    A.contract(np.ones(20), method="tt"), A.cp()
    assert len(pickle.dumps(A)) == size < 400
    others = [
        jt.gcd_tensor([4, 6, 9], 3, jt.Power(0.5)),
        jt.JoinTensor(Intervals(), [(1, 2), (2, 5)], 3, sum),
        jt.JoinTensor(jt.Subsets(), [{1}, {2, 3}], 3, jt.Multiplicative(pow)),
        jt.max_tensor(4, 4).mode_product([1, 2, 3, 4]),
    ]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        first, *rest = pool.map(solve, [A, *others])
    assert first.lower <= 5.1010778460692165816e23 <= first.upper
    for pair, B in zip(rest, others, strict=True):
        assert pair.value == pytest.approx(jt.dominant_eigenpair(B.to_dense()).value, rel=1e-12)


def test_a_convergence_error_pickles_with_its_result():
    with pytest.raises(jt.ConvergenceError) as caught:
        jt.dominant_eigenpair(jt.lcm_tensor(9, 3), max_iter=1)
    assert pickle.loads(pickle.dumps(caught.value)).result.iterations == 1


def interrupt(*_):
    raise KeyboardInterrupt


@posix
@pytest.mark.parametrize(
    ("A", "method"),
    [
        (jt.lcm_tensor(46, 30), "tt"),
        (jt.lcm_tensor(46, 30), "cp"),
        (jt.lcm_tensor(1200, 30), "sweep"),
        (jt.gcd_tensor(3 * 10**6, 3), "cp"),
        (jt.JoinTensor(Intervals(), [(k, k) for k in range(90)], 4, sum), "tt"),
    ],
)
def test_ctrl_c_at_any_stage_leaves_the_tensor_usable(A, method):
    x = np.full(A.dim, 1 / A.dim)
    expected = pickle.loads(pickle.dumps(A)).contract(x, method=method)
    previous = signal.signal(signal.SIGALRM, interrupt)
    try:
        for delay in np.geomspace(0.001, 0.1, 8):
            with pytest.raises(KeyboardInterrupt):
                while True:  # a callback of the garbage collector can swallow an interrupt
                    if not signal.getitimer(signal.ITIMER_REAL)[0]:
                        signal.setitimer(signal.ITIMER_REAL, delay)
                    A.contract(x, method=method)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert np.array_equal(A.contract(x, method=method), expected)


@posix
def test_ctrl_c_stops_one_long_call_into_the_core():
    A = jt.lcm_tensor(30, 10**7)  # hours of gathers in a single call
    with jt.options(threads=2):
        form = internals(A).engine.run(lambda planner: planner.forms[0].float_kernel())
        previous = signal.signal(signal.SIGALRM, interrupt)
        try:
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, 0.05)
                form.contract(np.ones((16, 30)), 1)
        finally:
            signal.signal(signal.SIGALRM, previous)


def test_an_exception_from_f_or_a_plugin_leaves_the_tensor_usable():
    broken = set()

    class Flaky(jt.Semilattice):
        def join(self, a, b):
            if "join" in broken and math.lcm(a, b) == 420:
                raise OSError("no answer")
            return math.lcm(a, b)

    def f(y):
        if "f" in broken and y == 840:
            raise OSError("no value")
        return y

    A = jt.JoinTensor(Flaky(), 8, 4, f)
    broken |= {"join", "f"}
    for name, words in (("join", "no answer .in the join of"), ("f", r"no value .in f\(840\)")):
        with pytest.raises(OSError, match=words):
            A.contract(np.ones(8))
        broken.remove(name)
    assert jt.dominant_eigenpair(A).value == pytest.approx(41630.037395527139771, rel=1e-13)


@linux
def test_a_failed_allocation_raises_and_leaks_nothing():
    run("""
        import resource, numpy as np, jointensor as jt
        def used():
            return int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        jt.lcm_tensor(600, 9).contract(np.ones(600))
        resource.setrlimit(resource.RLIMIT_AS, (used() + 60 * 2**20, -1))
        sizes = []
        with jt.options(memory_limit=10**12):
            for _ in range(6):
                for job in (jt.lcm_tensor(64, 9).closure_sizes, jt.lcm_tensor(2600, 20).plan):
                    try:
                        job()
                    except MemoryError as error:
                        assert "refused" in str(error), error
                    else:
                        raise SystemExit("the allocation did not fail")
                del job
                sizes.append(used())
        assert sizes[-1] < sizes[0] + 20 * 2**20, sizes
        assert jt.lcm_tensor(3, 2).contract([1, 1, 1], 0, exact=True) == 28
    """)


@linux
def test_memory_stays_flat_over_many_builds_and_solves():
    """100,000 of them run in benchmarks/memory.py. Here, 32 bytes lost in each would show."""
    run("""
        import jointensor as jt
        def resident():
            return int(open("/proc/self/statm").read().split()[1]) * 4096
        def work(count):
            for k in range(count):
                family = (jt.lcm_tensor, jt.gcd_tensor, jt.max_tensor)[k % 3]
                jt.dominant_eigenpair(family(5, 3), method=("auto", "tt")[k % 2])
        work(1000)
        before = resident()
        work(12000)
        assert resident() - before < 32 * 12000, resident() - before
    """)


def test_a_tensor_is_freed_without_the_cycle_collector():
    gc.disable()
    try:
        A = jt.lcm_tensor(12, 6)
        for method in ("tt", "cp", "sweep"):
            jt.dominant_eigenpair(A, method=method)
        A.cp().contract(np.ones(12)), A.tt().contract(np.ones(12))
        closure = weakref.ref(internals(A).engine.run(lambda planner: planner.closure))
        del A
        assert closure() is None
    finally:
        gc.enable()


def test_import_loads_no_optional_library_and_work_prints_nothing():
    done = run("""
        import sys, jointensor as jt
        jt.dominant_eigenpair(jt.lcm_tensor(700, 20))
        heavy = "scipy matplotlib flint networkx dask distributed tensorly pyttb tqdm".split()
        assert not sys.modules.keys() & heavy, sys.modules.keys() & heavy
    """)
    assert done.stdout + done.stderr == ""


def test_submodules_load_when_they_are_used():
    run("""
        import sys, jointensor as jt
        assert "numpy" not in sys.modules and "det" in dir(jt) and not hasattr(jt, "missing")
        from jointensor.cli import main
        main("eig lcm -n 20 -d 14".split())
        unused = {"jointensor.eigen.api", "jointensor.analysis", "jointensor.figures", "json"}
        assert not sys.modules.keys() & unused, sys.modules.keys() & unused
    """)


def test_progress_is_shown_on_request(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", stream := io.StringIO())
    jt.dominant_eigenpair(jt.lcm_tensor(9, 4))
    assert not stream.getvalue()
    with jt.options(progress=True):
        jt.dominant_eigenpair(jt.lcm_tensor(9, 4))
    assert "the power method" in stream.getvalue()


def test_options_are_local_to_the_thread_and_the_task():
    async def inside(limit):
        with jt.options(memory_limit=limit):
            await asyncio.sleep(0)
            return settings.current().memory_limit

    async def both():
        return await asyncio.gather(inside(1), inside(2))

    assert asyncio.run(both()) == [1, 2]
    with ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()
        with jt.options(memory_limit=100):
            assert pool.submit(jt.lcm_tensor(10, 3).closure_sizes).result() == [10, 29, 44]
            with pytest.raises(jt.TooLargeError):
                jt.lcm_tensor(9, 3).closure_sizes()


def test_the_environment_sets_the_defaults():
    code = "import jointensor as jt\nwith jt.options() as o: print(o.threads, o.simd)"
    assert run(code, JOINTENSOR_THREADS="3", JOINTENSOR_SIMD="scalar").stdout == "3 scalar\n"
    with pytest.raises(AssertionError, match=r"JOINTENSOR_SIMD must be one of.*'sse'"):
        run(code, JOINTENSOR_SIMD="sse")


def test_a_missing_library_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "tensorly", None)
    with pytest.raises(ImportError, match=r"jointensor\[tensorly\]"):
        jt.lcm_tensor(3, 3).cp().to_tensorly()


@posix
def test_a_signal_handler_may_use_the_tensor_while_it_builds():
    run("""
        import signal, jointensor as jt
        truth = jt.lcm_tensor(44, 8).closure_sizes(10)
        seen = []
        signal.signal(signal.SIGALRM, lambda *_: seen.append(A.closure_sizes(10)))
        for delay in (0.001, 0.005, 0.01, 0.02, 0.04):
            A = jt.lcm_tensor(44, 8, lambda y: y)
            signal.setitimer(signal.ITIMER_REAL, delay)
            assert A.closure_values().tolist() == A.closure(8)
            assert A.closure_sizes(10) == truth
        assert seen and all(sizes == truth for sizes in seen)
    """)


def test_f_may_ask_its_own_tensor():
    A = jt.lcm_tensor(3, 2, lambda y: A.closure(2).index(y))
    assert A.to_dense().tolist() == [[0, 1, 2], [1, 1, 3], [2, 3, 2]]


@pytest.mark.parametrize("method", ["tt", "cp", "sweep"])
def test_an_exact_kernel_runs_while_another_thread_holds_the_lock(method):
    A = jt.lcm_tensor(4, 3)
    assert A.contract([1] * 4, 0, method, exact=True) == 400
    with ThreadPoolExecutor(1) as pool:
        job = functools.partial(pool.submit, A.contract, [2] * 4, 0, method, exact=True)
        assert internals(A).engine.run(lambda planner: job().result(timeout=60)) == 3200


class Titled(jt.JoinTensor):
    __slots__ = ("year",)

    def __init__(self, title):
        super().__init__(jt.Divisors(), 3, 2)
        self.title, self.year = title, 2017


def test_a_subclass_keeps_its_attributes_through_a_pickle():
    A = Titled("lcm")
    A.cp()
    B = pickle.loads(pickle.dumps(A))
    assert (type(B), B.title, B.year, B[1, 2]) == (Titled, "lcm", 2017, 6)
