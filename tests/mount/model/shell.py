"""Runs commands from a process of its own.

A child of the test would inherit its descriptors, and closing them at exec() would save what they have written.
"""
import json
import subprocess
import sys

SERVER = """
import json, subprocess, sys
for line in sys.stdin:
    done = subprocess.run(json.loads(line), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace")
    print(json.dumps([done.returncode, done.stdout]), flush=True)
"""


class Shell:
    """Make it before any file of the mount is open."""

    def __init__(self, folder, environment):
        self.server = subprocess.Popen([sys.executable, "-ISc", SERVER], cwd=folder, env=environment, text=True,
                                       stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def run(self, *words):
        """The exit status and the output."""
        print(json.dumps([str(word) for word in words]), file=self.server.stdin, flush=True)
        return json.loads(self.server.stdout.readline())

    def close(self):
        self.server.kill()
        self.server.communicate()
