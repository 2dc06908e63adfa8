import openpyxl
import pytest

import optgap


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a name, and give the path."""

    def save(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def sheet_of(tmp_path):
    """Save rows as a workbook of one sheet, after `edit` has had it."""

    def save(rows, edit=lambda sheet: None):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        edit(book.active)
        book.save(tmp_path / "tasks.xlsx")
        return tmp_path / "tasks.xlsx"

    return save


@pytest.fixture
def refusal(cli):
    """The message with which the command line refuses an instance."""

    def run(path, *options):
        output = cli("solve", path, *options)
        assert (output.status, output.out) == (2, "")
        assert path.name in output.err
        return output.err

    return run


@pytest.fixture
def line(saved):
    """Read a line-balancing file with this name and content."""
    return lambda name, content: optgap.read(saved(name, content), stations=2)
