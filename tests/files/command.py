"""Runs `unecho process` in the test's own process."""

import json
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO

from unecho._commands.main import main

CANCELLED_DB = 20


def run(*words):
    """The exit status, standard output and standard error."""
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err:
        status = main(["process", *map(str, words)])
    return status, out.getvalue(), err.getvalue()


def summary(*words):
    status, out, err = run(*words, "--json")
    assert status == 0, err
    return json.loads(out)


def refusal(*words):
    status, out, err = run(*words)
    assert (status, out, len(err.splitlines())) == (1, "", 1)
    return err
