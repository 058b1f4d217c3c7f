"""What ends a run or a step."""


class Fault(Exception):
    """The mount did what the model cannot justify. Faults with one `kind` probably have one cause."""

    def __init__(self, kind, detail=""):
        super().__init__(f"{kind}\n{detail}".rstrip())
        self.kind = kind
        self.detail = detail


class Skip(Exception):
    """The step cannot be taken now, or the rules do not say what it would do."""


def skip_if(condition):
    if condition:
        raise Skip


def require_equal(kind, where, found, expected):
    if found == expected:
        return
    if isinstance(found, bytes) and isinstance(expected, bytes):
        at = next((at for at, pair in enumerate(zip(found, expected)) if pair[0] != pair[1]), min(len(found), len(expected)))
        part = slice(max(at - 20, 0), at + 60)
        raise Fault(kind, f"{where} differs at byte {at}\n  found    {len(found)} bytes: {found[part]}\n"
                          f"  expected {len(expected)} bytes: {expected[part]}")
    raise Fault(kind, f"{where}\n  found    {found!r:.400}\n  expected {expected!r:.400}")
