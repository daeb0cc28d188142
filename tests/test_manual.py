"""The manual and the help say what the product does."""

import ast
import re
import shlex
import subprocess
import sys

import pytest
import typer.main

import fsw
import ground
import ground.cli
import sim
import sim.cli
from fsw.executive._phases import TRANSITIONS
from fsw.formats.events import Event
from tests.support import PROJECT, invoke

DOCS = PROJECT / "docs"


def commands(command, name):
    yield name, command
    for child_name, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{name} {child_name}")


ALL_COMMANDS = dict(
    [
        *commands(typer.main.get_command(ground.cli.app), "bc-ground"),
        *commands(typer.main.get_command(sim.cli.app), "bc-sim"),
    ]
)


@pytest.mark.parametrize("name", ALL_COMMANDS)
def test_help_has_an_example_whose_options_exist(name):
    example = ALL_COMMANDS[name].help.split("Example: ")[1]
    assert example.startswith(name)
    assert_options_exist(example)


@pytest.mark.parametrize(
    "name", [n for n, command in ALL_COMMANDS.items() if hasattr(command, "commands")]
)
def test_help_lists_every_command_and_cuts_no_summary(capsys, name):
    program, *words = name.split()
    text = invoke(ground.cli if program == "bc-ground" else sim.cli, capsys, *words, "--help")[1]
    assert set(re.findall(r"^  ([a-z-]+)  +[A-Z]", text, re.M)) == set(ALL_COMMANDS[name].commands)
    assert "..." not in text.split("Options:")[1]


def test_no_package_imports_anothers_private_module():
    wrong = []
    for path in (
        path for top in ("fsw", "ground", "sim") for path in (PROJECT / top).rglob("*.py")
    ):
        home = path.relative_to(PROJECT).parts[:-1]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            for name in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
                parts = (
                    *filter(None, (getattr(node, "module", "") or "").split(".")),
                    *name.name.split("."),
                )
                owners = [parts[:at] for at, part in enumerate(parts) if part.startswith("_")]
                wrong += [(path, parts) for owner in owners if home[: len(owner)] != owner]
    assert wrong == []


def test_a_database_is_read_without_the_heavy_libraries(mars_database):
    code = "import sys, ground; ground.Database(sys.argv[1]).info(); print(*sys.modules)"
    command = [sys.executable, "-c", code, mars_database.folder]
    loaded = subprocess.check_output(command, text=True).split()
    assert not {"numba", "scipy", "matplotlib", "spiceypy", "pandas"} & set(loaded)


@pytest.mark.long
@pytest.mark.parametrize("whole", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_tutorial_runs(whole, narrow, tmp_path, monkeypatch, capsys):
    """Each command plans afresh, so the quick test leaves them few dates and orbits to search."""
    monkeypatch.chdir(tmp_path)
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    mission = "\n".join(re.findall(r"```toml\n(.*?)```", text, re.S))
    few = f"study = '{narrow}'\ngoal = {{earliest=2034-02-01, latest=2034-06-01}}"
    mission = mission if whole else mission.replace('study = "mars-equatorial"', few)
    (tmp_path / "mission.toml").write_text(mission)
    lines = "".join(re.findall(r"```sh\n(.*?)```", text, re.S)).splitlines()
    for program, *words in map(shlex.split, lines):
        status, _, err = invoke(ground.cli if program == "bc-ground" else sim.cli, capsys, *words)
        assert (status, "warning" in err) == (0, False), err
    assert len(lines) >= 3
    assert "2 of 2 runs captured" in (tmp_path / "campaign/report.html").read_text(encoding="utf-8")


def assert_options_exist(line):
    name = max((n for n in ALL_COMMANDS if f"{line} ".startswith(f"{n} ")), key=len)
    known = {option for parameter in ALL_COMMANDS[name].params for option in parameter.opts}
    own = re.sub(r'"[^"]*"', "", line)  # a quoted command has options of its own
    assert set(re.findall(r"(?<= )--?[a-z][\w-]*", own)) <= known | {"--help"}, line


@pytest.mark.parametrize("package", ["ground", "sim"])
def test_help_imports_nothing_heavy(package):
    code = f"import sys, {package}.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "numba", "pydantic", "matplotlib", "spiceypy", "pyarrow"} & set(loaded)


@pytest.mark.parametrize(
    "page", [PROJECT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda p: p.name
)
def test_links_and_command_options_exist(page):
    text = page.read_text(encoding="utf-8")
    assert text.startswith("# ")
    for target in re.findall(r"\]\((?!https:)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    if page.parent == DOCS and page.stem != "index":
        assert f"({page.name})" in (DOCS / "index.md").read_text(encoding="utf-8")
    for line in re.findall(r"(bc-(?:ground|sim) [a-z][^`\n#|]*)", text):
        assert_options_exist(line.strip())


def test_api_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = (DOCS / "api.md").read_text(encoding="utf-8"), {}
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    for block in blocks:
        exec(block, names)
    assert len(blocks) >= 4
    for package in (fsw, ground, sim):
        assert [
            name for name in package.__all__ if not (getattr(package, name) and name in text)
        ] == []


def test_requirements_trace_to_tests_that_exist():
    rows = re.findall(
        r"^\d+\. .*", (DOCS / "flight-requirements.md").read_text(encoding="utf-8"), re.M
    )
    sources = "".join(
        path.read_text(encoding="utf-8") for path in (PROJECT / "tests").rglob("test_*.py")
    )
    assert len(rows) >= 15
    for row in rows:
        tests = re.findall(r"`(test_\w+)`", row)
        assert tests or "`make " in row, row
        assert [name for name in tests if f"def {name}(" not in sources] == []


def test_the_manual_shows_the_transitions_that_fly():
    text = (DOCS / "flight-requirements.md").read_text(encoding="utf-8")
    shown = [
        f"{old} {when} {new}"
        for old, ways in re.findall(r"^\| ([a-z]+) \|.*\| (.*) \|$", text, re.M)
        for new, when in re.findall(r"(\w+) \((.*?)\)", ways)
    ]
    assert shown == [
        f"{old.__name__} {trigger.name.replace('_', ' ')} {new.__name__}".lower()
        for (old, trigger), new in TRANSITIONS.items()
    ]


def test_formats_page_lists_every_event_and_column(mars_database):
    text = (DOCS / "formats.md").read_text(encoding="utf-8")
    listed = re.findall(r"^ *(\d+[DAW]) (\w+)", text, re.M)
    in_order = sorted(Event, key=lambda event: event.number)
    assert listed == [(f"{one.number}{one.severity.name[0]}", one.name) for one in in_order]
    columns = mars_database.points().column_names + mars_database.captures().column_names
    assert [
        name for name in columns if f"`{name}`" not in text and not re.search(r"_\d+d$", name)
    ] == []
