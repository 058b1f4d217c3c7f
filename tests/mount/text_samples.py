"""Text that must be saved, or refused, alike with and without a mount."""
import errno

CLEAN = "Café ¬\n\n  indented\nlast\n"
PAGES = ["037", "273", "277", "278", "280", "284", "285", "297", "500", "1047"] + [str(page) for page in range(1140, 1150)]
FORMS = {"CRLF": CLEAN.replace("\n", "\r\n").encode(), "BOM": CLEAN.encode("utf-8-sig"), "UTF16LE": b"\xff\xfe" + CLEAN.encode("utf-16-le"),
         "UTF16BE": b"\xfe\xff" + CLEAN.replace("\n", "\r\n").encode("utf-16-be"), "NOEOL": CLEAN[:-1].encode(), "DOSEOF": CLEAN.encode() + b"\x1a",
         "NFD": CLEAN.replace("é", "e\u0301").encode(), "BLANKS": CLEAN.replace("last", "last" + " " * 200).encode()}
REFUSALS = (("volumes/V/FB", b"ok\n" + b"x" * 81 + b"\n", errno.EINVAL, "line 2, column 81.*shorten"),
            ("volumes/V/VB", b"x" * 81, errno.EINVAL, "line 1, column 81.*VB 84"),
            ("volumes/V/FB", "a—b\n".encode(), errno.EILSEQ, "line 1, column 2.*037.*codepage="),
            ("volumes/V/FB", b"\nCaf\xe9\n", errno.EILSEQ, r"line 2, column 4.*-o charset=.*\.binary"),
            ("volumes/V/FB", b"a\rb\r", errno.EILSEQ, "line 1, column 2.*carriage return"),
            (".binary/volumes/V/FB", b"x" * 161, errno.EINVAL, "record 3.*left over"),
            (".rdw/volumes/V/VB", b"\0\5\0\0a\0\2\0\0", errno.EINVAL, "record 2 at offset 5.*length word"))
