"""Runs the model test by hand."""
import argparse
import itertools
import random
import time

from .crowd import run_together
from .walk import STEP_NAMES, Plan, run_alone

# More than libfuse has workers, so that all of those can be waiting at once.
USERS = 12


def run(plan, users=0):
    return run_together(plan, users) if users else run_alone(plan)


def report(plan, users, failure, calls=None):
    """With `calls`, only that many of the last are shown."""
    options = f"--seed {plan.seed} --steps {plan.steps}" + f" --concurrent {users}" * bool(users)
    options += f" --without {','.join(sorted(plan.without))}" * bool(plan.without)
    history = [f"{number:5} {call}" for number, call in enumerate(failure.history, 1)][-calls if calls else 0:]
    log = ["The daemon's log ends:", *failure.log.splitlines()[-3:]] if failure.log else []
    return "\n".join([*history, f"FAULT {failure.kind}", failure.detail.rstrip(), *log, f"To repeat it: {options}"])


def step_names(text):
    names = frozenset(text.split(","))
    if unknown := names - set(STEP_NAMES):
        raise argparse.ArgumentTypeError(f"no step is called {min(unknown)}; there are {', '.join(STEP_NAMES)}")
    return names


def parse_arguments():
    parser = argparse.ArgumentParser(description="Compares a mount with a plain model. OS360_BIN names the folder of the commands.")
    parser.add_argument("--seed", type=int, help="the first seed; by default a fresh one")
    parser.add_argument("--steps", type=int, default=400, help="steps for each seed (%(default)s)")
    parser.add_argument("--minutes", type=float, default=0, help="go on to further seeds for this long")
    parser.add_argument("--concurrent", type=int, nargs="?", const=USERS, default=0, metavar="USERS", help=f"several users at once ({USERS})")
    parser.add_argument("--keep-going", action="store_true", help="go on after a fault, and group the faults by kind")
    parser.add_argument("--without", type=step_names, default=frozenset(), metavar="STEP,...", help="leave out these steps or checks")
    parser.add_argument("--patience", type=int, default=120, metavar="SECONDS", help="how long a step may take before the mount is aborted")
    return parser.parse_args()


def main():
    """Returns the exit status: 1 if there was a fault."""
    arguments = parse_arguments()
    deadline, users = time.monotonic() + 60 * arguments.minutes, arguments.concurrent
    by_kind, seeds = {}, 0
    for seed in itertools.count(random.randrange(10**9) if arguments.seed is None else arguments.seed):
        plan = Plan(seed, arguments.steps, arguments.without, arguments.patience)
        print(f"seed {seed}: ", end="", flush=True)
        failure, seeds = run(plan, users), seeds + 1
        print(failure.kind if failure else "no fault", flush=True)
        if failure and not arguments.keep_going:
            print(report(plan, users, failure))
            return 1
        if failure:
            by_kind.setdefault(failure.kind, []).append((plan, failure))
        if time.monotonic() >= deadline:
            break
    for kind, found in sorted(by_kind.items(), key=lambda item: -len(item[1])):
        plan, failure = min(found, key=lambda each: len(each[1].history))
        print(f"\n== {len(found)} of {seeds} seeds: {kind}\n{report(plan, users, failure, calls=8)}")
    print(f"\n{seeds} seeds, {sum(map(len, by_kind.values()))} with a fault, of {len(by_kind)} kinds")
    return int(bool(by_kind))
