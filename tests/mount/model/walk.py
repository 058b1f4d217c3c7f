"""One user's random walk, and the run that has only one."""
import os
import traceback
from typing import NamedTuple

from . import copy_steps, data_set_steps, indexed_steps, member_steps, read_steps, rename_steps, tape_steps, write_steps
from .compare import CHECKS, compare_everything, compare_touched
from .faults import Fault, Skip, require_equal
from .rig import Rig
from .user import SPELLINGS, User, error_name
from .world import DISKS, GENERATION_LIMIT, World

STEPS = {step: weight for module in (write_steps, read_steps, copy_steps, data_set_steps, rename_steps, member_steps, indexed_steps, tape_steps)
         for step, weight in module.STEPS.items()}
ALWAYS = (data_set_steps.allocate, data_set_steps.remove, write_steps.overwrite, write_steps.close_writer, read_steps.close_reader)
STEP_NAMES = [step.__name__ for step in STEPS] + [*CHECKS, SPELLINGS]


class Plan(NamedTuple):
    seed: int
    steps: int
    without: frozenset = frozenset()
    patience: int = 120


class Failure(NamedTuple):
    """A fault, and the calls that led to it."""

    kind: str
    detail: str
    history: list
    log: str


class Walk:
    """Each seed leaves out some kinds of step, so that the others meet more often and one fault cannot hide the rest.

    Some seeds dwell on open descriptors, since the rules for two writers take many steps to reach.
    """

    def __init__(self, user, rig):
        self.user, self.rig = user, rig
        share = user.pick((0.5, 0.75, 1))
        self.weights = {step: weight * user.pick((1, 1, 3)) for step, weight in STEPS.items()
                        if (user.chance(share) or step in ALWAYS) and step.__name__ not in user.without}
        if user.chance(0.4):
            self.weights |= {step: 6 * STEPS[step] for step in write_steps.HELD_STEPS if step.__name__ not in user.without}
        self.doing = "the start"

    def build_catalog(self):
        world, catalog = self.user.world, self.rig.mnt / "catalog"
        for level in world.levels:
            (catalog / level.replace(".", "/")).mkdir()
        (catalog / world.alias).symlink_to(world.top)
        self.rig.run("dsutil", "gdg", catalog / world.group.replace(".", "/"), f"LIMIT={GENERATION_LIMIT}", "DELETE")

    def operate(self):
        user = self.user
        while True:
            step = user.random.choices(list(self.weights), list(self.weights.values()))[0]
            self.doing, touched = step.__name__, set(user.touched)
            try:
                step(user)
                return
            except Skip:
                user.touched = touched

    def step(self):
        """Now and then two operations follow at once, because looking at the first refreshes what the kernel has cached."""
        user = self.user
        with self.rig.watchdog.watching():
            user.recent, user.touched = user.touched, set()
            free, calls = self.free_space(), len(user.history)
            for _ in range(user.pick((1, 1, 1, 2))):
                self.operate()
            if len(user.history) == calls + 1 and " -> " in user.history[-1] and free and self.free_space():
                require_equal("a failure changes the free space", "tracks and labels", self.free_space(), free)
            compare_touched(user)

    def free_space(self):
        """The free tracks and labels of each disk, or None if others may be taking or reserving them."""
        if self.user.shares_disks or any(writer.stage.changes or writer.has_failed for writer in self.user.writers):
            return None
        return [(status.f_bfree, status.f_ffree) for status in (os.statvfs(self.rig.mnt / "volumes" / serial) for serial in DISKS)]

    def close_everything(self):
        self.doing = "closing everything"
        with self.rig.watchdog.watching():
            while self.user.writers:
                write_steps.close_writer(self.user)
            while self.user.readers:
                read_steps.close_reader(self.user)
            compare_everything(self.user)

    def compare_after_remount(self):
        self.doing = "remounting"
        self.user.history.append("remount")
        for data_set in self.user.world.data_sets:
            data_set.forget_times()
        with self.rig.watchdog.watching():
            compare_everything(self.user)

    def failure(self, error):
        """Explains an exception. The daemon's death or a hang comes before what it caused."""
        try:
            self.rig.check_daemon()
        except Fault as cause:
            return Failure(cause.kind, cause.detail, self.user.history, self.rig.log())
        if not isinstance(error, Fault):
            error = Fault(f"looking fails with {error_name(error.errno)}", "".join(traceback.format_exception(error, limit=-3)))
        return Failure(f"{self.doing}: {error.kind}", error.detail, self.user.history, self.rig.log())


def fill(rig, random, fewest_tracks, most_tracks):
    """Leaves each disk few free tracks, and sometimes few labels."""
    for serial, disk in DISKS.items():
        volume = rig.mnt / "volumes" / serial
        for number in range(random.choice((0, 0, 7))):
            rig.run("dsutil", "alloc", volume / f"FILLER{number}", "SPACE=TRK,1")
        left = random.randint(fewest_tracks, most_tracks) * DISKS["ONE"].track_bytes // disk.track_bytes
        if disk != DISKS["ONE"] and random.random() < 0.3:
            left = random.randint(most_tracks // 2, most_tracks)
        if (tracks := os.statvfs(volume).f_bfree - left) > 0:
            rig.run("dsutil", "alloc", volume / "BALLAST", f"SPACE=TRK,{tracks}")


def remount(rig):
    with rig.watchdog.watching():
        rig.unmount()
        rig.mount()


def run_alone(plan):
    """The failure, or None."""
    with Rig(plan.patience) as rig:
        user = User(rig, World("PAY"), plan.seed, plan.without)
        walk = Walk(user, rig)
        try:
            with rig.watchdog.watching():
                rig.make_images(tracks=80, vtoc_tracks=1)
                rig.mount()
                walk.build_catalog()
                fill(rig, user.random, 12, 55)
            for number in range(1, plan.steps + 1):
                walk.step()
                if user.chance(0.01) or number == plan.steps:
                    walk.close_everything()
                    remount(rig)
                    walk.compare_after_remount()
            with rig.watchdog.watching():
                rig.unmount()
        except (Fault, OSError) as error:
            return walk.failure(error)
        finally:
            with rig.watchdog.watching():
                user.drop_descriptors()
    return None
