import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest

from support import ROOT

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
FOLDERS = SETTINGS["tool"]["setuptools"]["package-dir"]


@pytest.mark.slow
def test_the_wheel_holds_every_file_and_runs_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    expected = set()
    for package, folder in FOLDERS.items():
        caches = shutil.ignore_patterns("__pycache__", ".ipynb_checkpoints")
        copy = shutil.copytree(ROOT / folder, source / folder, ignore=caches)
        files = [path.relative_to(copy).as_posix() for path in copy.rglob("*") if path.is_file()]
        expected |= {f"{package.replace('.', '/')}/{file}" for file in files}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if name.startswith("optgap/")} == expected
        wheel.extractall(site)

    program = (
        "import optgap; print(optgap.__file__, optgap.solve('ipad/example', 'paper').objective)"
    )
    output = subprocess.check_output([sys.executable, "-c", program], cwd=site, text=True)
    assert output.startswith(str(site)) and output.split()[-1] == "2397.4"

    program = "import optgap.cli; optgap.cli.main()"
    command = [sys.executable, "-c", program, "new", "course", tmp_path / "course"]
    subprocess.run(command, cwd=site, check=True, capture_output=True)
    lessons = {path.name for path in (ROOT / "notebooks").glob("*.ipynb")}
    assert {path.name for path in (tmp_path / "course").iterdir()} == lessons != set()


def test_help_imports_no_heavy_library():
    program = "import sys, optgap.cli; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert not loaded & {"pyomo", "numba", "numpy", "pandas", "matplotlib", "pydantic"}
