"""The concurrent run. Each user walks in a world of its own on the same disks, and all of them change the commons."""
import threading

from .commons import Commons
from .faults import Fault
from .rig import Rig
from .user import User
from .walk import Walk, fill, remount
from .world import World

ROUNDS = 2


def in_parallel(walks, action):
    """Runs `action` for each walk until one fails, and returns the first failure or None."""
    stop, failures, crashes = threading.Event(), [], []

    def run(walk):
        try:
            action(walk, stop)
        except (Fault, OSError) as error:
            failures.append(walk.failure(error))
            stop.set()
        except BaseException as error:
            crashes.append(error)
            stop.set()

    threads = [threading.Thread(target=run, args=(walk,), daemon=True) for walk in walks]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    if crashes and not failures:
        raise crashes[0]
    return failures[0] if failures else None


def run_together(plan, users):
    """The failure, or None. The steps are shared among the users."""
    def take_steps(walk, stop):
        for _ in range(max(plan.steps // users // ROUNDS, 1)):
            if stop.is_set():
                return
            walk.step()
            walk.doing = "sharing"
            with rig.watchdog.watching():
                commons.step(walk.user)
        walk.close_everything()

    with Rig(plan.patience) as rig:
        walks = [Walk(User(rig, World(f"USR{number}", has_tape=number == 0), f"{plan.seed}/{number}", plan.without, shares_disks=True), rig)
                 for number in range(users)]
        first = walks[0]
        try:
            with rig.watchdog.watching():
                rig.make_images(tracks=40 * users + 60, vtoc_tracks=users // 2 + 1)
                rig.mount()
                commons = Commons(rig)
                for walk in walks:
                    walk.build_catalog()
                fill(rig, first.user.random, 10 * users, 25 * users)
            for _ in range(ROUNDS):
                if failure := in_parallel(walks, take_steps):
                    return failure
                remount(rig)
                if failure := in_parallel(walks, lambda walk, _: walk.compare_after_remount()):
                    return failure
            with rig.watchdog.watching():
                commons.read_logs(first.user)
                rig.unmount()
        except (Fault, OSError) as error:
            return first.failure(error)
        finally:
            with rig.watchdog.watching():
                for walk in walks:
                    walk.user.drop_descriptors()
    return None
