import importlib

import pytest

from support import ROOT


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name

    return save


def _benchmark_module(name):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "benchmarks")
        return importlib.import_module(name)


@pytest.fixture(scope="session")
def models():
    return _benchmark_module("random_models")


@pytest.fixture(scope="session")
def tools():
    return _benchmark_module("file_tools")


@pytest.fixture(scope="session")
def trials():
    return _benchmark_module("model_files")
