"""The README's example, and the package as users install it."""

import json
import os
import re
import subprocess
import sys
from urllib.request import urlopen

import pytest

from tests.outside import PROJECT
from tests.serving import COMMAND, running


def test_the_readme_example_finds_its_object():
    readme = (PROJECT / "README.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1], names)
    centre = names["result"].parameters["planes.0.objects.0.center"]
    assert names["result"].accepted
    assert centre.stderr < 2e-5
    assert centre.value == pytest.approx(-1.5e-3, abs=4 * centre.stderr)


def test_every_link_between_the_docs_leads_to_a_file():
    pages = [PROJECT / "README.md", *(PROJECT / "docs").glob("*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_a_built_wheel_runs_outside_the_checkout(tmp_path):
    def run(*words, **options):
        return subprocess.run(words, check=True, capture_output=True, text=True, **options).stdout

    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=PROJECT)
    site = tmp_path / "site"
    run(sys.executable, "-m", "zipfile", "-e", next(tmp_path.glob("*.whl")), site)
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = "import dashboard.app as app; print(app.assets_folder())"
    assert run(sys.executable, "-c", where, **outside).startswith(str(site.resolve()))

    (tmp_path / "scene.json").write_text(run(*COMMAND, "examples", "fig3", **outside))
    run(*COMMAND, "simulate", "scene.json", "-o", "data.csv", **outside)
    assert json.loads(run(*COMMAND, "fit", "scene.json", "data.csv", "--json", **outside))[
        "accepted"
    ]

    with running([*COMMAND, "--no-browser"], {"PYTHONPATH": str(site), "PORT": "0"}) as server:
        url = server.wait_for_log(r"is at (http\S+)/ ")[1]
        with urlopen(f"{url}/assets/playback.js") as script:
            assert b"lab.Player" in script.read()
