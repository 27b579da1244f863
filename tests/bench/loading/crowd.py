"""Threads that repeat a job each until told to stop, count what they have done, and outlive their errors."""

import threading
import time
from collections import Counter

PATIENCE_SECONDS = 20


class Crowd:
    def __init__(self):
        self.tally, self.errors = Counter(), Counter()
        self.lock, self.over, self.threads = threading.Lock(), threading.Event(), []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.over.set()
        deadline = time.monotonic() + PATIENCE_SECONDS
        for thread in self.threads:
            thread.join(max(0, deadline - time.monotonic()))
            if thread.is_alive():
                self.complain(f"{thread.name}: hangs")

    def start(self, job, *arguments):
        """Runs `job(crowd, *arguments)`, and again a second after each failure."""

        def persist():
            while not self.over.is_set():
                try:
                    job(self, *arguments)
                except Exception as error:
                    self.complain(f"{job.__name__}: {error!r}")
                    self.over.wait(1)

        thread = threading.Thread(target=persist, name=job.__name__, daemon=True)
        self.threads.append(thread)
        thread.start()

    def every(self, seconds):
        """Yields now and at that interval until the end. It catches up when it is late."""
        due = time.monotonic()
        while not self.over.wait(max(0, due - time.monotonic())):
            yield
            due += seconds

    def count(self, what, amount=1):
        with self.lock:
            self.tally[what] += amount

    def complain(self, message):
        with self.lock:
            self.errors[message[:200]] += 1
