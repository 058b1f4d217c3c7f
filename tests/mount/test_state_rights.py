"""Another user gets no more through temporary names or dsutil than through the data set itself."""
import os
import shlex
import shutil
import unittest

from harness import BIN, main, needs
from state_harness import StateTest

RATES, LIBRARY = "volumes/V/PAY.RATES", "volumes/V/PAY.LIB"


@needs("setpriv")
@unittest.skipUnless(os.geteuid() == 0, "only root can act as another user")
class OtherUser(StateTest):
    def as_other(self, command):
        """The build folder may be closed to the other user, who therefore gets a copy of dsutil."""
        if not (self.dir / "dsutil").exists():
            shutil.copy(BIN / "dsutil", self.dir)
        return self.attempt(f"cd mnt; PATH={self.dir}:$PATH setpriv --reuid nobody --regid nogroup --clear-groups sh -c {shlex.quote(command)}")

    def assert_denied(self, *commands):
        for command in commands:
            result = self.as_other(command)
            self.assertNotIn(result.returncode, (0, 126, 127), f"{command}\n{result.stdout}")
            self.assertNotIn("SECRET", result.stdout, command)

    def assert_allowed(self, command):
        result = self.as_other(command)
        self.assertEqual(result.returncode, 0, f"{command}\n{result.stdout}")
        return result.stdout


class Passwords(OtherUser):
    def setUp(self):
        super().setUp()
        self.attach("--catalog 3330 V 10", options="-o allow_other")
        self.in_mount(f"echo SECRET > {RATES}; mkdir {LIBRARY}; echo SECRET > {LIBRARY}/A; echo open > volumes/V/OPEN;"
                      f"for name in {RATES} {LIBRARY}; do echo SESAME | dsutil protect $name; echo SESAME | dsutil unlock $name; done")
        self.assertEqual(self.assert_allowed("cat volumes/V/OPEN"), "open\n")

    def assert_closed(self, path):
        self.assert_denied(f"cat {path}", f"cat .binary/{path}", f"echo FORGED > {path}", f"echo FORGED >> {path}", f"truncate -s 0 {path}",
                           f"mv {path} volumes/V/STOLEN", f"mv {path} volumes/V/STOLEN~", f"rm -f {path} && test ! -e {path}",
                           f"echo FORGED > volumes/V/x~ && mv volumes/V/x~ {path}")

    def test_what_the_owner_has_read_is_not_served_from_a_cache(self):
        self.in_mount(f"cat {RATES} {LIBRARY}/A .xmit/{LIBRARY} > /dev/null")
        self.assert_denied(f"cat {RATES}", f"cat {LIBRARY}/A", f"cat .xmit/{LIBRARY}")

    def test_a_backup_is_as_protected_as_its_original(self):
        for path in (RATES, f"{LIBRARY}/A"):
            with self.subTest(path=path):
                self.rename(path, path + "~")
                self.assert_closed(path + "~")
                self.rename(path + "~", path)
                self.assert_holds("SECRET\n", path)
                self.assert_closed(path)

    def test_a_draft_is_as_protected_as_what_it_will_replace(self):
        for path, draft in ((RATES, "volumes/V/.PAY.RATES.Ab12Cd"), (RATES, "volumes/V/.PAY.RATES.swp"), (RATES, "volumes/V/sedAb12Cd"),
                            (f"{LIBRARY}/A", f"{LIBRARY}/sedAb12Cd")):
            with self.subTest(draft=draft):
                self.write(draft, "SECRET 2\n")
                self.assert_closed(draft)
                self.rename(draft, path)
                self.assert_holds("SECRET 2\n", path)
                self.assert_closed(path)

    def test_saving_as_an_editor_does_keeps_the_password(self):
        self.in_mount(f"mv {RATES} {RATES}~; echo SECRET 2 > {RATES}; rm {RATES}~")
        self.remount()
        self.assert_denied(f"cat {RATES}")
        self.assertEqual(self.in_mount(f"echo SESAME | dsutil unlock {RATES} > /dev/null; cat {RATES}"), "SECRET 2\n")

    def test_a_stage_is_not_shared_with_a_user_who_has_no_password(self):
        writer = self.open(RATES, os.O_RDWR)
        self.assert_closed(RATES)
        self.assertEqual(os.read(writer, 100), b"SECRET\n")

    def test_dsutil_needs_the_password(self):
        self.assert_denied(f"dsutil compress {LIBRARY}", f"dsutil protect --remove {RATES}", f"echo MINE | dsutil protect {RATES}")
        self.assert_allowed(f"echo SESAME | dsutil unlock {LIBRARY} && dsutil compress {LIBRARY}")

    def test_anyone_may_edit_what_has_no_password(self):
        self.assert_allowed("sed -i s/open/edited/ volumes/V/OPEN && dsutil alloc volumes/V/THEIRS")
        self.assert_holds("edited\n", "volumes/V/OPEN")


class Permissions(OtherUser):
    def setUp(self):
        super().setUp()
        self.attach("--catalog 3330 V 20", options="-o allow_other,default_permissions")
        self.in_mount("echo DATA > catalog/MINE; echo a > volumes/V/LOOSE; mkdir volumes/V/LIB; seq 500 > volumes/V/LIB/A; seq 500 > volumes/V/LIB/A;"
                      "dsutil alloc volumes/V/IS DSORG=IS KEYLEN=1 RKP=1; dsutil connect catalog/FAR VOL=CVOL01 UNIT=3330")

    def test_dsutil_changes_nothing_for_a_user_who_may_not_write(self):
        state = lambda: self.in_mount("dsutil ls volumes; ls catalog; cat catalog/MINE")
        before = state()
        for command in ("echo X > volumes/V/THEIRS", "dsutil alloc volumes/V/THEIRS", "dsutil alloc catalog/THEIRS", "dsutil gdg catalog/G LIMIT=2",
                        "dsutil catalog volumes/V/LOOSE", "dsutil uncatalog catalog/MINE", "dsutil compress volumes/V/LIB",
                        "dsutil reorg volumes/V/IS", "dsutil connect catalog/NEAR VOL=CVOL02 UNIT=3330", "dsutil disconnect catalog/FAR",
                        "echo LOCKED | dsutil protect volumes/V/MINE"):
            with self.subTest(command=command):
                self.assert_denied(command)
        self.assertEqual(state(), before)

    def test_that_user_may_still_look(self):
        self.assertIn("MINE", self.assert_allowed("dsutil ls volumes/V"))
        self.assertIn("MINE", self.assert_allowed("dsutil map volumes/V"))
        self.assertEqual(self.assert_allowed("cat catalog/MINE"), "DATA\n")


if __name__ == "__main__":
    main()
