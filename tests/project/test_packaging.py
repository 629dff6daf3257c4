"""The package as users install it, outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CLUTTER = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "runs", "site")


def run(*command, **keywords):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **keywords)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    return shutil.copytree(ROOT, tmp_path / "source", symlinks=True, ignore=CLUTTER)


def assert_runs_when_installed_from(requirement, tmp_path):
    site, work = tmp_path / "installed", tmp_path / "work"
    offline = "--no-deps", "--no-index", "--no-build-isolation"
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, requirement)
    assert {path.name for path in site.glob("[!b]*") if "-info" not in path.name} == {
        "inventory_gym"
    }

    work.mkdir()
    (work / "agents.py").write_text(
        "import inventory_gym.agents\n"
        f"assert inventory_gym.agents.__file__.startswith({str(site)!r})\n"
        "class Mine(inventory_gym.agents.BaseStock): ...\n"
    )
    arguments = "compare RandomCapacity-v0 --agents drc,agents.py:Mine --horizon 20 --out r"
    # With the folder on the path too, as under `python script.py`.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(work), str(site)])}
    output = run(site / "bin" / "inventory-gym", *arguments.split(), cwd=work, env=environment)
    assert set(re.findall(r"(?m)^[12]=? +(\w+) ", output)) == {"drc", "Mine"}
    assert (work / "r" / "report.html").is_file()
    run(site / "bin" / "inventory-gym", "course", "lessons", cwd=work, env=environment)
    assert len(list(work.glob("lessons/*.ipynb"))) == 7


@pytest.mark.slow
def test_a_wheel_built_through_the_sdist_holds_every_file_and_runs(source, tmp_path):
    expected = {
        Path(folder, name).relative_to(source).as_posix()
        for folder, _, names in os.walk(source / "inventory_gym", followlinks=True)
        for name in names
    }
    # Students get the lessons, and neither the solutions nor the site's own pages.
    lessons = {f"inventory_gym/course/lessons/{f.name}" for f in source.glob("docs/course/?-*.md")}
    expected |= lessons
    for link in filter(Path.is_symlink, (source / "inventory_gym").iterdir()):
        link.unlink()  # a build must not need the links, which Windows checkouts lack
    run(sys.executable, "-m", "build", "--no-isolation", source)
    (wheel,) = (source / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info" not in name} == expected
    assert_runs_when_installed_from(wheel, tmp_path)


@pytest.mark.slow
def test_it_installs_from_a_git_url(source, tmp_path):
    git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for words in "init", "add --all", "commit --no-gpg-sign --message test":
        run(*git, *words.split())
    assert_runs_when_installed_from(f"git+{source.as_uri()}", tmp_path)


@pytest.mark.slow
def test_a_clone_without_symbolic_links_imports_from_its_root(source):
    for link in filter(Path.is_symlink, list((source / "inventory_gym").iterdir())):
        target = link.readlink()
        link.unlink()
        link.write_text(str(target))  # what git does with core.symlinks=false
    code = "import inventory_gym.benchmarks as b, inventory_gym.course; print(b.__file__)"
    assert run(sys.executable, "-c", code, cwd=source).startswith(str(source / "benchmarks"))


@pytest.mark.slow
def test_environments_import_nothing_slow_and_nothing_from_above():
    code = (
        "import sys, gymnasium, inventory_gym\n"
        "for env_id in inventory_gym.registry.ENVIRONMENTS: gymnasium.make(env_id)\n"
        "print(*sys.modules)\n"
        "from inventory_gym.benchmarks.cli import main; main(['list'])\n"
        "print(*sys.modules)"
    )
    after_make, *_, after_list = map(
        str.split, run(sys.executable, "-c", code, cwd=ROOT).splitlines()
    )
    slow = {"scipy.stats", "matplotlib", "pandas", "torch"}
    assert not (slow | {"inventory_gym.agents", "inventory_gym.benchmarks"}) & set(after_make)
    assert not slow & set(after_list)


def test_imports_resolve_without_the_links():
    pattern = re.compile(r"^\s*from inventory_gym\.(agents|benchmarks|course)\b", re.MULTILINE)
    files = [f for top in ("agents", "benchmarks", "course") for f in (ROOT / top).rglob("*.py")]
    assert not [file for file in files if pattern.search(file.read_text("utf-8"))]


def test_no_package_imports_the_private_modules_of_another():
    private = re.compile(r"^\s*from (inventory_gym[\w.]*|\.\.[\w.]*|\.[a-z][\w.]*)\._[a-z]", re.M)
    for top in "inventory_gym", "agents", "benchmarks", "course":
        for file in (ROOT / top).rglob("*.py"):
            own = ".".join(file.parent.relative_to(ROOT).parts)
            assert set(private.findall(file.read_text("utf-8"))) <= {own}, file
