"""MVS's catalogs and VSAM clusters through a mount, on real volumes."""

import datetime
import errno
import hashlib
import json
import os
import struct
import threading
from pathlib import Path

from harness import CORPUS, main, needs_hercules
from mvs_harness import CLUSTERS, CONTROL_VOLUME, MASTER, PUB000, TK5, MvsTest

# Each starts with the volume of its catalog.
INSTALLATIONS = [(PUB000,), (MASTER,), (CLUSTERS,), TK5, ("vsam/made-steps.3380.cckd",), ("disk/cms-vsamin.3350.cckd",),
                 ("vsam/tk5-tso001-after.3390.cckd", "disk/tk5-tso003-gdg.3390.cckd")]


def table(image, kind):
    path = CORPUS / "vsam" / f"{Path(image).name}.{kind}.tsv"
    return [line.split("\t") for line in path.read_text().splitlines()] if path.exists() else []


def records_in(data):
    at = 0
    while at < len(data):
        length = struct.unpack_from(">H", data, at)[0]
        yield data[at + 4:at + length]
        at += length


def date_text(year_and_day):
    year, day = map(int, year_and_day.split("."))
    return str(datetime.date(year + (2000 if year < 70 else 1900), 1, 1) + datetime.timedelta(day - 1))


class Reading(MvsTest):
    def check_entry(self, own, kinds, row):
        name, kind, created, _, volumes, related, details = row
        serials = ",".join(volume.split(":")[0] for volume in volumes.split(","))
        if kind in ("data", "index", "volume"):
            owner = self.attributes(self.path_of(related.split(",")[0]), kind, "cisize") if kind != "volume" else {kind: name}
            self.assertEqual(owner[kind], name)
            self.assertTrue(kind != "data" or details.startswith(f"ci={owner['cisize']} "))
            self.assertNotIn(name, [row["dsname"] for row in self.listed])
            return
        path = self.path_of(name, is_level=kind == "gdg")
        self.assertIn(path.name, os.listdir(path.parent))
        if kind == "alias" and kinds[related] == "nonvsam" and not related.startswith("SYSCTLG."):
            return self.assertEqual(path.resolve(), self.path_of(related))
        self.assertEqual(self.catalog_of(path), own)
        if kind == "alias":
            self.assertEqual((path.is_dir(), self.xattr(path, "alias")), (True, related))
        elif kind == "gdg":
            generations = related.split(",") if related else []
            self.assertEqual(self.xattr(path, "generations"), details.replace("scratch", "delete"))
            self.assertEqual([self.xattr(path / str(-back), "dsname") for back in range(len(generations))], generations)
            self.assert_gone(path / str(-len(generations)))
        elif kind in ("nonvsam", "usercatalog"):
            self.assertEqual(self.xattr(path, "volser"), serials)
        else:
            self.assertEqual((self.attributes(path, "dsorg", "vsam"), path.is_dir()), ({"dsorg": "VS", "vsam": (details or "ksds").upper()}, details != "esds"))
        if created:
            self.assertEqual(self.xattr(path, "created"), date_text(created))

    def test_every_entry_and_every_cluster(self):
        for images in INSTALLATIONS:
            for options in ("-o ro", "-o ro,catalog=vsam"):
                self.install(*images, options=options)
                rows = table(images[0], "entries")
                own = next(row[0] for row in rows if "VSAM.CATALOG.BASE" in row[5])
                self.listed = json.loads(self.sh("dsutil ls --json mnt/catalog"))
                for row in rows:
                    with self.subTest(row[0], image=images[0], options=options):
                        self.check_entry(own, {row[0]: row[1] for row in rows}, row)
            named = {row["dsname"] for row in self.listed}
            self.assertEqual(named - {row[0] for row in rows}, set())
            for name, kind, count, size, digest in table(images[0], "clusters"):
                with self.subTest(name):
                    path = self.mnt / ".rdw" / self.path_of(name).relative_to(self.mnt)
                    records = list(records_in((path if kind == "esds" else path / ".all").read_bytes()))
                    whole = b"".join(struct.pack(">I", len(record)) + record for record in records)
                    self.assertEqual((len(records), sum(map(len, records)), hashlib.sha256(whole).hexdigest()), (int(count), int(size), digest))
                    if kind != "esds":
                        names = os.listdir(path)
                        self.assertEqual(len(names), len(records))
                        step = len(names) // 300 + 1
                        self.assertEqual([next(records_in((path / each).read_bytes())) for each in names[::step]], records[::step])
            self.assertEqual(self.log(), "")

    def test_what_shows_without_the_catalogs_is_still_there(self):
        for images in (*INSTALLATIONS, (MASTER, *TK5)):
            with self.subTest(images):
                self.install(*images, options="-o ro,catalog=vtoc")
                before = self.walk()
                self.install(*images, options="-o ro")
                for path, content in before.items():
                    self.assertEqual(None if path.is_dir() else self.refusal(path.read_bytes) or path.read_bytes(), content, path)

    def test_slots_and_alternate_keys(self):
        self.install(CLUSTERS)
        self.assertEqual(self.listing("catalog/MADE/RRDS")[:2], ["0000000002", "0000000003"])
        self.assertEqual(self.in_mount("cut -c1-10 catalog/MADE/RRDS/2"), "SLOT 00002\n")
        self.assert_gone("catalog/MADE/RRDS/7", "catalog/MADE/RRDS/0", "catalog/MADE/RRDS/4294967296")
        invoices = self.in_mount("cat catalog/KICKS/MURACH/INVOICE/.all").splitlines()
        by_customer = sorted(invoices, key=lambda line: line[14:20])
        self.assertEqual(self.in_mount("cat catalog/KICKS/MURACH/INVOICE./PATH/.all").splitlines(), by_customer)
        self.assertEqual(self.in_mount("cat catalog/KICKS/MURACH/INVOICE./PATH/400003").splitlines(), by_customer[:2])

    def test_a_cluster_can_be_copied_and_not_changed(self):
        self.install(*TK5, options="-o unnum")
        before = self.sh("sha256sum *.cckd")
        for command in ("echo x > CLUSTER/99999999", "echo x > CLUSTER/NEW", "echo x >> CLUSTER/.all", "rm CLUSTER/99999999", "mv CLUSTER OTHER",
                        "mv CLUSTER/99999999 ../HERC01/EXEC/A", "touch CLUSTER", "mkdir CLUSTER/A", "dsutil uncatalog CLUSTER", "rmdir ../SYS1/UCAT/TSO",
                        "mv -T ../HERC01/EXEC ../SYS1/UCAT/TSO", "setfattr -n user.expires -v 2099-01-01 CLUSTER"):
            with self.subTest(command):
                self.fails(f"cd mnt/catalog/RPFPROF; {command}")
                self.assertIn("changed only on MVS", self.last_error())
        self.remount()
        self.assertEqual(self.sh("sha256sum *.cckd"), before)
        self.in_mount("cp -a catalog/RPFPROF/CLUSTER/.all catalog/HERC01/COPY; cmp .rdw/catalog/{RPFPROF/CLUSTER/.all,HERC01/COPY}")

    def test_a_missing_volume_is_named(self):
        self.install(TK5[0])
        for path in ("catalog/NJE38/NETSPOOL/.all", "catalog/NJE38/NETSPOOL/1", "catalog/HERC02/EXEC"):
            self.assert_errno(errno.ENOMEDIUM, (self.mnt / path).read_bytes)
        self.assert_errno(errno.ENOMEDIUM, os.listdir, self.mnt / "catalog/RPFPROF/CLUSTER")
        self.assertIn("TSO003", self.last_error())

    def test_the_catalog_decides_between_volumes(self):
        self.sh(f"mkvol -z first.cckd 3350 FIRST 10; mkvol -z far.cckd 3350 FAR 10; cp {CORPUS / PUB000} pub.cckd; chmod u+w pub.cckd")
        self.images, self.options = ["first.cckd", "pub.cckd"], ""
        self.start("first.cckd pub.cckd far.cckd")
        self.in_mount("echo first | tee volumes/FIRST/IBMUSER.{CNTL,AWAY,TAPE.COPY}; echo far > volumes/FAR/IBMUSER.AWAY;"
                      "dsutil catalog volumes/FAR/IBMUSER.AWAY")
        self.assertEqual((self.xattr("catalog/IBMUSER/CNTL", "volser"), self.in_mount("cat catalog/IBMUSER/AWAY")), ("PUB000", "far\n"))
        self.in_mount("mv volumes/FIRST/{IBMUSER.TAPE.COPY,ASIDE}; rmdir catalog/IBMUSER/TAPE; dsutil catalog catalog/IBMUSER/TAPE VOL=T1 UNIT=3420;"
                      "mv volumes/FIRST/{ASIDE,IBMUSER.TAPE.COPY}")
        self.remount()
        self.assert_holds("first\n", "catalog/IBMUSER/AWAY", "catalog/IBMUSER/TAPE/COPY")
        self.assertEqual([self.xattr(f"catalog/IBMUSER/{name}~2", "volser") for name in ("AWAY", "TAPE")], ["FAR", "T1"])
        self.assertRegex(self.sh("dsutil ls mnt/volumes/FIRST"), r"IBMUSER.CNTL .* not catalogued")
        self.assertNotIn("not catalogued", self.sh("dsutil ls mnt/volumes/PUB000"))

    def test_a_control_volume_of_the_master(self):
        self.install(CONTROL_VOLUME, options="-o ro")
        expected = self.sh("cd mnt/catalog; find MV | sort; dsutil ls MV | cut -c1-40")
        for options in ("", "-o catalog=vsam"):
            self.install(MASTER, CONTROL_VOLUME, options=options)
            self.assertEqual(self.sh("cd mnt/catalog; find MV | sort; dsutil ls MV | cut -c1-40"), expected)
            self.in_mount("mkdir catalog/MV/SUB catalog/PAY; echo a > catalog/MV/SUB/NEW; echo b > catalog/PAY/NEW; mv catalog/MV/{SUB,BUS}")
            self.remount()
            self.assertEqual([self.catalog_of(f"catalog/{name}/NEW") for name in ("MV/BUS", "PAY")], ["SYSCTLG.VMVOL01", "UCPUB000"])
            self.in_mount("mv catalog/PAY/NEW catalog/MV/MOVED; rm -r catalog/MV/BUS catalog/PAY")
            self.assertEqual(self.catalog_of("catalog/MV/MOVED"), "SYSCTLG.VMVOL01")
            self.assert_errno(errno.ENOTEMPTY, os.rmdir, self.mnt / "catalog/MV")


class Writing(MvsTest):
    def test_the_requests_of_ibm_get_its_answers(self):
        self.install(PUB000)
        for request, name, argument, answer in table("made-steps.3380.cckd", "steps"):
            level = self.mnt / "catalog"
            for qualifier in (argument if request == "rename" else name).split(".")[:-1]:
                level /= qualifier + "." * ((level / qualifier).exists() and "user.dsname" in os.listxattr(level / qualifier))
                level.mkdir(exist_ok=True)
            volumes = [volume.split(":") + ["1"] for volume in argument.split(",")]
            command = {"catalog": lambda: f"dsutil catalog {level}/{name.split('.')[-1]} VOL={','.join(each[0] for each in volumes)} "
                                          f"UNIT={volumes[0][1]} SEQ={','.join(each[2] for each in volumes)}",
                       "uncatalog": lambda: f"dsutil uncatalog {self.path_of(name)}",
                       "rename": lambda: f"test ! -e {level}/{argument.split('.')[-1]}; mv {self.path_of(name)} {level}/{argument.split('.')[-1]}",
                       "define-gdg": lambda: f"dsutil gdg {level}/{name.split('.')[-1]} LIMIT={argument}"}[request]()
            self.assertEqual("refused" if self.attempt(command).returncode else "done", answer, command + self.log())
        expected = {row[0] for row in table("made-steps.3380.cckd", "entries") if row[1] in ("nonvsam", "cluster")}
        self.assertEqual(set(self.names()), expected)

    def test_creating_renaming_and_removing(self):
        self.install(*TK5, MASTER)
        before = self.names()
        self.in_mount("cd catalog; echo a > HERC01/NEW; dsutil alloc HERC01/LIB DSORG=PO; mkdir PAY; echo b > PAY/NEW; echo c > PAY/GONE; rm PAY/GONE;"
                      "mv HERC01/EXEC HERC01/REXX; mv HERC01/TEST HERC01/TRIAL; rm -r HERC04/ISP; mv HERC01/CMDPROC PAY/;"
                      "cd ../volumes; mv TSO003/HERC03.EXEC PUB000/; echo d > TSO003/HERC01.LOOSE; rm -r TSO003/HERC04.EXEC")
        self.assertEqual([self.catalog_of(f"catalog/{name}") for name in ("HERC01/NEW", "PAY/NEW", "PAY/CMDPROC", "HERC01/LOOSE")],
                         ["SYS1.UCAT.TSO", "UCPUB000", "UCPUB000", None])
        after = self.names()
        self.assertEqual(set(before) - set(after), {"HERC01.EXEC", "HERC01.CMDPROC", "HERC04.EXEC", "HERC04.ISP.PLIB", "HERC04.ISP.PROF",
                                                    *(f"HERC01.TEST.{last}" for last in ("ASM", "CNTL", "LOADLIB"))})
        self.assertEqual(dict(after.items() - before.items()), {"HERC03.EXEC": "PUB000", **dict.fromkeys(
            ("HERC01.NEW", "HERC01.LIB", "PAY.NEW", "PAY.CMDPROC", "HERC01.REXX", *(f"HERC01.TRIAL.{last}" for last in ("ASM", "CNTL", "LOADLIB"))), "TSO001")})
        self.assertEqual(self.log(), "")

    def test_generations(self):
        self.install(*TK5)
        self.in_mount("cd catalog; echo five > SMF/DAILY./DATA/+1; dsutil gdg HERC01/LOG LIMIT=2 SCRATCH RECFM=VB LRECL=100;"
                      "for day in 1 2 3; do echo day $day > HERC01/LOG/+1; done; echo day 4 > HERC01/NEXT; mv HERC01/NEXT HERC01/LOG/+1")
        self.remount()
        self.assert_holds("five\n", "catalog/SMF/DAILY./DATA/G0005V00")
        self.assertEqual((self.listing("catalog/HERC01/LOG"), self.in_mount("cat catalog/HERC01/LOG/{-1,0}")), (["G0003V00", "G0004V00"], "day 3\nday 4\n"))
        self.assertEqual(self.xattr("catalog/HERC01/LOG/-1", "recfm"), "VB")
        self.assertEqual([name for name in self.listing("volumes/TSO001") if ".LOG." in name], ["HERC01.LOG.G0003V00", "HERC01.LOG.G0004V00"])
        self.fails("mv mnt/catalog/HERC01/{LOG/0,KEPT}")
        self.in_mount("rm -r catalog/HERC01/LOG")
        self.assertEqual([name for name in self.names() if "LOG" in name], [])

    def test_a_data_set_that_no_catalog_can_take_is_made_and_logged(self):
        self.install(PUB000, TK5[0])
        for name, why in (("PAY/NEW", "master catalog is not attached"), ("IBMUSER/NOBASE/G0001V00", "has no group")):
            self.in_mount(f"mkdir -p $(dirname catalog/{name}); echo a > catalog/{name}")
            self.assertRegex(self.last_error(), f"{name.replace('/', '.')} is not catalogued: .*{why}")
            self.assertIsNone(self.catalog_of(f"catalog/{name}"))
        self.fails("mv mnt/catalog/IBMUSER/CNTL mnt/catalog/PAY/")
        self.install(PUB000, TK5[0], options="-o catalog=vsam")
        self.fails("mkdir mnt/catalog/PAY; echo a > mnt/catalog/PAY/NEW")
        self.assert_gone("volumes/PUB000/PAY.NEW")

    def test_the_option_for_the_vtocs_leaves_the_catalog_alone(self):
        self.install(PUB000, options="-o catalog=vtoc")
        before = self.names()
        self.in_mount("echo a > catalog/IBMUSER/NEW; rmdir catalog/IBMUSER/EXEC; mv catalog/IBMUSER/{CNTL,JCL}")
        self.assertEqual(self.names(), before)

    @needs_hercules
    def test_a_recoverable_catalog_is_read_and_not_written(self):
        fixed = "VSAM.CATALOG.BASE.DATA.RECORD".ljust(44).encode("cp037") + b"\xff" * 8 + bytes(6)
        self.patch_catalog(PUB000, fixed + b"\0", fixed + b"\x08")
        for command in ("rmdir catalog/IBMUSER/EXEC", "mv catalog/IBMUSER/{EXEC,REXX}", "dsutil gdg catalog/IBMUSER/G LIMIT=1"):
            self.fails(f"cd mnt; {command}")
            self.assertIn("recoverable", self.last_error())
        self.in_mount("echo a > catalog/IBMUSER/EXEC/A; echo a > catalog/IBMUSER/NEW")
        self.assertRegex(self.last_error(), "not catalogued: .*recoverable")

    @needs_hercules
    def test_a_damaged_entry_costs_only_itself(self):
        start = b"\xc1\x00\x8d\x00\x6b" + "IBMUSER.EXEC".ljust(44).encode("cp037")
        self.patch_catalog(PUB000, start, b"\xc1\x00\x10")
        self.in_mount("echo a > catalog/IBMUSER/EXEC/A")
        self.assertEqual([self.catalog_of(f"catalog/IBMUSER/{name}") for name in ("EXEC", "CNTL")], [None, "UCPUB000"])
        self.fails("rmdir mnt/catalog/IBMUSER/CNTL")
        self.assertIn("damaged", self.last_error())
        self.stop()
        self.assertIn("the entry of IBMUSER.EXEC", self.fails("chkvol plain"))

    @needs_hercules
    def test_a_removal_beside_an_unreadable_catalog_is_logged(self):
        start = "VSAM.CATALOG.BASE.DATA.RECORD".ljust(44).encode("cp037")
        self.patch_catalog(PUB000, start, b"\0", offset=-5)
        for command, name in (("rmdir catalog/IBMUSER/EXEC", "EXEC"), ("mv catalog/IBMUSER/{CNTL,JCL}", "CNTL")):
            self.in_mount(command)
            self.assertIn(f"if IBMUSER.{name} is in the damaged catalog", self.log())

    def test_a_model_label_goes_where_its_group_does(self):
        self.install(PUB000)
        self.in_mount("cd catalog; mkdir G; dsutil gdg G/E LIMIT=2 RECFM=VB LRECL=100; mv G/E G/F; mv G H; echo a > H/F/+1")
        self.assertEqual((self.xattr("catalog/H/F/0", "recfm"), self.listing("catalog/H")), ("VB", ["F"]))
        self.in_mount("rm -r catalog/H")
        self.assertEqual([name for name in self.listing("volumes/PUB000") if name.startswith(("G.", "H."))], [])

    def test_many_users_at_once(self):
        self.install(PUB000, TK5[1])
        self.in_mount("dsutil gdg catalog/IBMUSER/G LIMIT=5 SCRATCH")
        before, failures = self.names(), []

        def work(user):
            level = f"catalog/IBMUSER/U{user}"
            failures.append(self.attempt(f"cd mnt; mkdir {level}; for n in $(seq 15); do echo $n > {level}/A$n; mv {level}/A$n {level}/B$n;"
                                         f"echo $n > catalog/IBMUSER/G/+1; ls -l catalog/IBMUSER {level} > /dev/null; ((n % 3 == 0)) || rm {level}/B$n; done").stdout)

        threads = [threading.Thread(target=work, args=(user,)) for user in range(4)]
        for action in (threading.Thread.start, threading.Thread.join):
            list(map(action, threads))
        self.assertEqual(failures, [""] * 4)
        self.assertEqual(set(self.names()) - set(before), {*(f"IBMUSER.U{user}.B{n}" for user in range(4) for n in range(3, 16, 3)),
                                                           *(f"IBMUSER.G.G{n:04}V00" for n in range(56, 61))})


if __name__ == "__main__":
    main()
