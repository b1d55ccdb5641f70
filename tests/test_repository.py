"""What a user looks for besides the manual: versions, the changelog and what to cite."""

import re
import tomllib
from pathlib import Path

import numpy as np

import extremal_accessor as ea
from extremal_accessor import environment

ROOT = Path(__file__).parents[1]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_show_versions_lists_every_dependency_and_survives_a_missing_one(capsys, monkeypatch):
    monkeypatch.setattr(environment, "PACKAGES", (*environment.PACKAGES, "no-such-package"))
    ea.show_versions()
    shown = dict(line.split(": ") for line in capsys.readouterr().out.splitlines())
    assert shown["extremal-accessor"] == ea.__version__ and shown["numpy"] == np.__version__
    assert shown["no-such-package"] == "not installed"
    needed = tomllib.loads(read("pyproject.toml"))["project"]["dependencies"]
    assert {re.match(r"[\w-]+", x)[0] for x in needed} <= {*shown}


def test_the_changelog_and_the_citation_have_this_version():
    assert re.search(r"^## (.+)", read("CHANGELOG.md"), re.MULTILINE)[1] == ea.__version__
    assert f"\nversion: {ea.__version__}\n" in read("CITATION.cff")
