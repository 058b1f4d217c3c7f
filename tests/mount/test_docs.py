"""The manual is true: its console blocks give the output that they show, and its links lead somewhere.

A page's blocks run in order, in one shell, in a folder that holds only an empty mnt/. A command starts with "$ " and
goes on over lines that start with "> ". In output, dates, times and the width of blanks do not count, and "..."
stands for anything.
"""
import re
import unittest
from dataclasses import dataclass

from harness import ROOT, MountTest, main

README = ROOT / "README.md"
PAGES = sorted((ROOT / "docs").glob("*.md"))
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)
DATE_OR_TIME = re.compile(r"\d{4}[-/]\d\d[-/]\d\d|\b[A-Z][a-z]{2} +\d\d? +(\d\d:\d\d|\d{4})|\d\d:\d\d(:\d\d)?")
WILDCARD = re.compile(r"(?<!\.)\.{3}(?!\.)")  # Longer rows of dots, as in a map of tracks, are just dots.
ERROR = re.compile(r"^[a-z][\w-]*: ", re.M)


@dataclass
class Step:
    command: str
    output: str = ""


def steps_of(page):
    steps = []
    for kind, block in FENCE.findall(page.read_text()):
        for line in block.splitlines() if kind == "console" else []:
            if line.startswith("$ "):
                steps.append(Step(line[2:]))
            elif not steps[-1].output and (line == ">" or line.startswith("> ")):
                steps[-1].command += "\n" + line[2:]
            else:
                steps[-1].output += line + "\n"
    return steps


def masked(output):
    output = DATE_OR_TIME.sub("DATE", re.sub(r"^bash: line \d+:", "bash:", output, flags=re.M))
    return "\n".join(" ".join(line.split()) for line in output.strip().splitlines())


def matches(shown, actual):
    pattern = ".*".join(re.escape(part.strip()) for part in WILDCARD.split(masked(shown)))
    return re.fullmatch(pattern, masked(actual), re.S) is not None


def links_of(text):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", FENCE.sub("", text))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


class Sessions(MountTest):
    def run_steps(self, steps):
        """The output and exit status of each."""
        script = "".join(f"{step.command}\nprintf '\\0%d\\0' $?\n" for step in steps)
        fields = self.attempt("set +e +o pipefail\n" + script).stdout.split("\0")
        self.assertEqual(len(fields), 2 * len(steps) + 1, f"the shell stopped early: {fields[-1]}")
        return zip(fields[::2], map(int, fields[1::2]))

    def check(self, page):
        steps = steps_of(page)
        for step, (output, status) in zip(steps, self.run_steps(steps)):
            report = f"\n$ {step.command}\n{output}--- status {status}; {page.name} shows:\n{step.output}"
            self.assertTrue(matches(step.output, output), report)
            self.assertTrue(status == 0 or ERROR.search(step.output), report)


for each in filter(steps_of, [README, *PAGES]):
    setattr(Sessions, "test_" + each.stem.replace("-", "_"), lambda self, page=each: self.check(page))


class Pages(unittest.TestCase):
    def test_links_lead_somewhere(self):
        for page in [README, *PAGES]:
            for path, anchor in links_of(page.read_text()):
                with self.subTest(page=page.name, link=path, anchor=anchor):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors_of(target))

    def test_the_table_names_every_page(self):
        table = README.read_text().split("\n## Manual\n")[1]
        named = {path for path, _ in links_of(table)}
        self.assertEqual({f"docs/{page.name}" for page in PAGES} - named, set())

    def test_wrong_output_is_noticed(self):
        self.assertTrue(steps_of(README))
        self.assertTrue(matches("A  1966-01-03\n...\nZ\n", "A 2001-02-03\nB\nC\nZ\n"))
        self.assertFalse(matches("A......B", "A###B"))
        for actual in ["A\n", "A\nB\nC\n", "A\nb\n", ""]:
            self.assertFalse(matches("A\nB\n", actual))


if __name__ == "__main__":
    main()
