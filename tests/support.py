"""Seeded data, and slow but plain calculations to check the library against."""

import os
import subprocess
import sys
from contextlib import contextmanager, suppress
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
from hypothesis import strategies as st

seeds = st.integers(0, 2**32 - 1)


def regression(seed, n=60, k=3, shift=0.0):
    """y and X, with an intercept that moves by `shift` half way."""
    rng = np.random.default_rng(seed)
    X = np.column_stack([np.ones(n), rng.standard_normal((n, k - 1))])
    return X @ rng.standard_normal(k) + shift * (np.arange(n) >= n // 2) + rng.standard_normal(n), X


def monthly(seed=0, n=80, shift=2.0):
    """A frame for "y ~ x + z", from January 2000."""
    y, X = regression(seed, n, 3, shift)
    return pd.DataFrame(
        {"y": y, "x": X[:, 1], "z": X[:, 2]}, pd.period_range("2000-01", periods=n, freq="M")
    )


def ols(y, X):
    return np.linalg.lstsq(X, y, rcond=None)[0]


def rss(y, X):
    return float(np.sum((y - X @ ols(y, X)) ** 2))


def matrix_power(A, power):
    values, vectors = np.linalg.eigh(A)
    return (vectors * values**power) @ vectors.T


def partitions(n, m, size):
    """Every way to place m breaks."""
    for positions in combinations(range(size, n - size + 1), m):
        if all(b - a >= size for a, b in pairwise(positions)):
            yield positions


def brute_force(cost, n, m, size):
    """The least total of cost(start, end), and its breaks."""
    table = {(a, b): cost(a, b) for a in range(n) for b in range(a + size, n + 1)}
    return min(
        (sum(table[span] for span in pairwise((0, *p, n))), p) for p in partitions(n, m, size)
    )


def python(code, **options):
    """What a new process prints."""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def peak_megabytes(warm_up, job):
    """The peak memory of a new process before and after `job`."""
    peak = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    code = "\n".join(["import sclib", warm_up, peak, job, peak])
    return [int(line) / 1024 for line in python(code).split()]


@contextmanager
def in_pty(code, **options):
    """A new process whose standard error is a terminal, and what that terminal is sent."""
    import pty
    import termios

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    job = subprocess.Popen([sys.executable, "-c", code], stderr=theirs, **options)
    os.close(theirs)
    with job, os.fdopen(ours, "rb", buffering=0) as screen:
        yield job, screen


def rest_of(screen):
    """Everything up to the end of the process, which Linux reports as an error."""
    sent = b""
    with suppress(OSError):
        while chunk := screen.read(4096):
            sent += chunk
    return sent
