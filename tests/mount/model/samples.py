"""Bytes to write. Each record carries a serial number, so that a fault shows which write it came from."""
from .records import BINARY, BLANK, RDW, TEXT, render

LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"


def record(user, form):
    user.serial += 1
    if form.recfm != "U" and form.dsorg != "DA" and user.chance(0.15):
        text = ""
    else:
        length = user.random.choice((12, 12, 30, form.width))
        text = f"REC{user.serial}".ljust(user.random.randint(1, length), user.pick(LETTERS))
    return text.encode("cp037").ljust(form.width if form.fixed else 0, BLANK)


def records_in(user, form, view, count):
    """Whole records. As text, some have trailing blanks, so that the saved size is not the written one."""
    records = [record(user, form) for _ in range(count)]
    data = render(form, view, records)
    if form.meaning(view) == TEXT and form.fixed and user.chance(0.3):
        data = data.replace(b"\n", b"   \n", 2)
    return data


def bad_line(user, form):
    return user.pick([b"BAD \xe2\x80\x94\n", b"BAD \xff\xff\n", b"L" * (form.width + 1) + b"\n"])


def unfit(user, form, view):
    """Bytes that are refused when they follow whole records, or None if the format takes any."""
    meaning = form.meaning(view)
    if meaning == TEXT:
        return bad_line(user, form)
    if meaning == RDW:
        return user.pick([b"\0\2\0\0", b"\0\x20\0\0\xc1"])
    return b"\xc1" * 7 if meaning == BINARY and form.fixed else None


def some_count(user):
    """Mostly a few records, sometimes tracks of them."""
    return user.random.choice((1, 1, 2, 3, 5, 8, 40, 150, user.random.randint(200, 700)))
