"""The rules of the queue, as plain changes to one document. `queue.py` shares that document.

A job is one distinct request. Each browser that waits for it holds a ticket, which it renews by
polling. A job that nobody holds a ticket for is dropped, and that tells its runner to stop.

Long jobs never hold every runner while others wait: the one that began last gives way, and starts
again later. The one that began first always goes on, so each of them ends.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import NotRequired, TypedDict

TICKET_SECONDS = 20.0  # a browser that has not polled for this long has gone
GRACE_SECONDS = 0.3  # lets a browser swap its ticket without losing its place
SILENCE_SECONDS = 8.0  # a runner that has not reported for this long has died
UNSERVED_SECONDS = 60.0  # jobs wait this long for a first sign of any runner
LONG_SECONDS = 30.0  # a job that has run for this long may have to give way
PICK_UP_SECONDS = 3.0  # a job that has waited for this long has found no idle runner
TICKETS_A_PLACE = 5  # bounds the document: tickets in all, for each place in the queue
MOST_ATTEMPTS = 3

BUSY = "The server is busy: its queue is full. Your work is safe; please retry in a minute."
DIED = "The computation stopped unexpectedly. Your work is safe; retry to run it again."
UNSERVED = "No worker is taking jobs. Retry, or tell whoever runs this server."


class Job(TypedDict):
    """A job is waiting unless it has a `runner` or has ended without a value (`ending`)."""

    client: str
    turn: int  # how many jobs its client already had in line
    joined: float
    tickets: dict[str, float]  # when each expires
    attempts: int
    runner: NotRequired[str]
    began: NotRequired[float]
    gave_way: NotRequired[bool]
    reported: NotRequired[float]
    progress: NotRequired[tuple[float | None, str]]
    kept_until: NotRequired[float]
    ending: NotRequired[dict[str, str | bool]]  # the answer for its ticket holders


@dataclass
class Line:
    """The queue at the time `now`."""

    now: float
    jobs: dict[str, Job] = field(default_factory=dict)
    withdrawn: dict[str, float] = field(default_factory=dict)
    served: float = 0.0  # when a runner last reported

    def waiting(self) -> list[str]:
        """Return the waiting jobs in order. Clients take turns, so none can crowd out the rest."""
        keys = [
            key
            for key, job in self.jobs.items()
            if job["tickets"] and "runner" not in job and "ending" not in job
        ]
        # Jobs that gave way go first, unless a long job is running already.
        behind = any(self._is_long(job) or "gave_way" in job for job in self._running())
        return sorted(
            keys, key=lambda key: (("gave_way" in self.jobs[key]) == behind, self.jobs[key]["turn"])
        )

    def _running(self) -> list[Job]:
        return [job for job in self.jobs.values() if "runner" in job]

    def _is_long(self, job: Job) -> bool:
        return self.now - job["began"] > LONG_SECONDS

    def tickets(self) -> int:
        """Return how many browsers are polling."""
        return sum(len(job["tickets"]) for job in self.jobs.values())

    def join(self, key: str, ticket: str, client: str, length: int) -> bool:
        """Give a browser a ticket for a job, new or not. Return False if there is no room."""
        if ticket in self.withdrawn:  # its Cancel overtook it
            return True
        job = self.jobs.get(key)
        if job is None or "ending" in job:
            if not self._make_room(client, length):
                return False
            turn = sum(
                other["client"] == client and "ending" not in other for other in self.jobs.values()
            )
            ahead = [
                self.jobs[k]["turn"] for k in self.waiting() if self.jobs[k]["client"] == client
            ]
            tickets = self.jobs.pop(key)["tickets"] if job else {}
            job = self.jobs[key] = Job(
                client=client,
                turn=max([turn, *ahead]),
                joined=self.now,
                tickets=tickets,
                attempts=0,
            )
        elif job["tickets"] and self.tickets() >= TICKETS_A_PLACE * max(length, 100):
            return False
        job["tickets"][ticket] = self.now + TICKET_SECONDS
        return True

    def _make_room(self, client: str, length: int) -> bool:
        """In a full queue, turn away the last job of a client who has more than their share."""
        waiting = self.waiting()
        if len(waiting) < length:
            return True
        counts = Counter(self.jobs[key]["client"] for key in waiting)
        greediest, count = counts.most_common(1)[0]
        if count <= counts[client] + 1:
            return False
        last = next(key for key in reversed(waiting) if self.jobs[key]["client"] == greediest)
        self.jobs[last]["ending"] = {"failure": BUSY}
        return True

    def renew(self, key: str, ticket: str) -> None:
        """Note that a browser is still waiting."""
        if key in self.jobs and ticket in self.jobs[key]["tickets"]:
            self.jobs[key]["tickets"][ticket] = self.now + TICKET_SECONDS

    def withdraw(self, ticket: str) -> None:
        """Give a ticket back. Others who wait for the same job are not disturbed."""
        self.withdrawn[ticket] = self.now + TICKET_SECONDS
        self.withdrawn = dict(list(self.withdrawn.items())[-200:])
        for job in self.jobs.values():
            if job["tickets"].pop(ticket, None):
                job["kept_until"] = self.now + GRACE_SECONDS

    def take(self, runner: str) -> str | None:
        """Hand the first waiting job to a runner."""
        key = next(iter(self.waiting()), None)
        if key is not None:
            self.jobs[key]["runner"] = runner
            self.jobs[key]["began"] = self.now
            self.jobs[key]["attempts"] += 1
            self.report(key, runner, (None, ""))
        return key

    def report(self, key: str, runner: str, progress: tuple[float | None, str]) -> bool:
        """Note a runner's progress, and say whether it should go on."""
        self.served = self.now
        if not self._runs(key, runner):
            return False
        job = self.jobs[key]
        if self._must_give_way(job):
            self.give_back(key, runner)
            job["gave_way"] = True
            return False
        job["reported"], job["progress"] = self.now, progress
        return True

    def _must_give_way(self, job: Job) -> bool:
        running = sorted(self._running(), key=lambda other: other["began"])
        if len(running) < 2 or job is not running[-1] or not self._is_long(job):
            return False
        waiting = [self.jobs[key] for key in self.waiting()]
        return any(
            "gave_way" not in other and self.now - other["joined"] > PICK_UP_SECONDS
            for other in waiting
        )

    def finish(self, key: str, runner: str, ending: dict[str, str | bool] | None) -> None:
        """End a job: with its value in the cache, or else with an answer for those who wait."""
        if ending is None:
            self.jobs.pop(key, None)
        elif self._runs(key, runner):
            del self.jobs[key]["runner"]
            self.jobs[key]["ending"] = ending

    def give_back(self, key: str, runner: str) -> None:
        """Put a job back in line, through no fault of its own."""
        if self._runs(key, runner):
            del self.jobs[key]["runner"]
            self.jobs[key]["attempts"] -= 1

    def _runs(self, key: str, runner: str) -> bool:
        return key in self.jobs and self.jobs[key].get("runner") == runner

    def sweep(self) -> None:
        """Apply the passing of time: to tickets, to silent runners and to a line nobody serves."""
        self.withdrawn = _unexpired(self.withdrawn, self.now)
        for key, job in list(self.jobs.items()):
            job["tickets"] = _unexpired(job["tickets"], self.now)
            if not job["tickets"] and job.get("kept_until", 0) < self.now:
                del self.jobs[key]
            elif "runner" in job:
                if self.now - job["reported"] > SILENCE_SECONDS:
                    del job["runner"]
                    if job["attempts"] >= MOST_ATTEMPTS:
                        job["ending"] = {"failure": DIED}
            elif self.now - max(self.served, job["joined"]) > UNSERVED_SECONDS:
                job.setdefault("ending", {"failure": UNSERVED})


def _unexpired(expiries: dict[str, float], now: float) -> dict[str, float]:
    return {name: expiry for name, expiry in expiries.items() if expiry > now}
