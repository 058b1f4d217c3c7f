"""What all users of a concurrent run change at once: two logs, and the directory of one library."""
import os
import threading

from .faults import Fault, require_equal
from .records import TEXT
from .world import CATALOG, Place

VOLUME = "THREE"
LIBRARY = "COMMON.LIB"
LOGS = {"COMMON.LOG": [None], LIBRARY: ["LOG", "LOGALIAS"]}
LINES_IN_A_LOG = 150


class Commons:
    """There is room for every change, so none may fail."""

    def __init__(self, rig):
        self.lock = threading.Lock()
        self.begun = {name: set() for name in LOGS}
        self.closed = {name: set() for name in LOGS}
        self.longest_seen = {name: [] for name in LOGS}
        level = rig.mnt / "catalog/COMMON"
        level.mkdir()
        rig.run("dsutil", "alloc", level / "LOG", f"VOL={VOLUME}", "SPACE=TRK,4,1")
        rig.run("dsutil", "alloc", level / "LIB", f"VOL={VOLUME}", "SPACE=TRK,12,1,5")
        (level / "LIB/LOG").touch()
        os.link(level / "LIB/LOG", level / "LIB/LOGALIAS")

    def path(self, user, name, member):
        return user.plain_path(TEXT, Place(user.pick((CATALOG, VOLUME)), name, member))

    def append(self, user):
        name, line = user.pick(LOGS), f"{user.world.top} {len(user.history)}"
        path, mode = self.path(user, name, user.pick(LOGS[name])), user.pick(("ab", "a+b"))
        with self.lock:
            if len(self.begun[name]) >= LINES_IN_A_LOG:
                return
            self.begun[name].add(line)

        def action():
            with open(path, mode) as file:
                file.write(f"{line}  \n".encode())

        user.call(f"append {line} to {path} ({mode})", action)
        with self.lock:
            self.closed[name].add(line)

    def read_logs(self, user):
        """A log holds each closed append once, and only grows."""
        for name, members in LOGS.items():
            path = self.path(user, name, user.pick(members))
            with self.lock:
                closed, earlier = set(self.closed[name]), self.longest_seen[name]
            with open(path, "rb") as file:
                size, data = os.fstat(file.fileno()).st_size, file.read()
            lines = data.decode(errors="replace").splitlines()
            require_equal("a reader's size changes", path, size, len(data))
            require_equal("a closed append is lost", path, closed - set(lines), set())
            require_equal("a log's saved lines change", path, lines[:len(earlier)], earlier)
            with self.lock:
                if len(set(lines)) != len(lines) or not set(lines) <= self.begun[name]:
                    raise Fault("a log has lines that nobody wrote", f"{path}: {lines}")
                self.longest_seen[name] = max(lines, self.longest_seen[name], key=len)

    def edit_in_place(self, user):
        """Each user has a member in the one library, and replaces it as sed -i does."""
        path, text = self.path(user, LIBRARY, user.world.top), f"EDIT {len(user.history)}\n"
        temporary = path.with_name(f".{path.name}.Ab12Cd")
        user.call(f"write {temporary}", lambda: temporary.write_text(text))
        user.call(f"rename {temporary} {path}", lambda: os.rename(temporary, path))
        path = self.path(user, LIBRARY, user.world.top)
        require_equal("content is wrong", path, path.read_text(), text)

    def step(self, user):
        user.pick((self.append, self.append, self.read_logs, self.edit_in_place))(user)
