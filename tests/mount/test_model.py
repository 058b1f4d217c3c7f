"""Random operations through a real mount, compared with a plain model. With options it is a command: see --help."""
import os
import sys
import unittest

from harness import main
from model import command_line
from model.walk import Plan


@unittest.skipUnless(os.access("/dev/fuse", os.R_OK | os.W_OK), "/dev/fuse cannot be used")
class Model(unittest.TestCase):
    def check(self, seeds, steps, users=0):
        for seed in seeds:
            with self.subTest(seed=seed):
                plan = Plan(seed, steps)
                if failure := command_line.run(plan, users):
                    self.fail("\n" + command_line.report(plan, users, failure, calls=40))

    def test_one_user(self):
        self.check(range(1, 9), steps=200)

    def test_users_at_once(self):
        self.check([1], steps=480, users=command_line.USERS)


if __name__ == "__main__":
    if any(argument.startswith("--") for argument in sys.argv[1:]):
        sys.exit(command_line.main())
    main()
