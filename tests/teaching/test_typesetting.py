"""Markdown and LaTeX, in which a user's text stays text."""

import shutil
import subprocess

import pytest

import optgap
from optgap.catalog import BUILT_IN, get_problem
from optgap.explaining import outline, typesetting
from optgap.explaining.typesetting import Formula, Items, Paragraph
from optgap.models.families import families, symbols
from optgap.models.formulation import Known

NAME = "\\input{x} 50% $a_b^c$ & #1 <b>*bold*</b> [link](y) ~\n# Größe 生产线 \x1b[2J"

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is absent")


@pytest.fixture(scope="module")
def line():
    return optgap.read("albp/table3-01").replace(
        name=NAME, task_names=[f"{NAME} {task}" for task in range(7)]
    )


def compile_latex(path):
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", path.name]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]


def test_markdown_and_text_keep_a_name_as_text(line, tmp_path):
    about = optgap.explain(line, out=tmp_path / "model.MD")
    written = (tmp_path / "model.MD").read_text(encoding="utf-8")
    assert written == about.to_markdown()
    assert r"\$a\_b^c\$ \& \#1 \<b\>\*bold\*\</b\> \[link\](y)" in written
    assert "\n# Größe" not in written
    assert "\x1b" not in written + str(about)
    assert all(f"$$\n{family.formula}\n$$" in written for family in about.families)


@needs_pdflatex
@pytest.mark.parametrize("options", [{}, {"relax": True, "drop": "predecessor_not_downstream"}])
def test_latex_compiles_whatever_the_names(line, tmp_path, options):
    optgap.explain(line, out=tmp_path / "model.tex", **options)
    written = (tmp_path / "model.tex").read_text(encoding="utf-8")
    assert r"\input" not in written
    assert "Größe" in written and "U+751F" in written
    compile_latex(tmp_path / "model.tex")


@needs_pdflatex
def test_every_formula_symbol_and_latin_letter_compiles(tmp_path):
    blocks = [Paragraph(" ".join(map(chr, range(0x250))))]
    for name in BUILT_IN:
        for label, formulation in get_problem(name).formulations.items():
            model = formulation.build(optgap.generate(name), Known())
            blocks += [Formula(family.formula) for family in families(model)]
            blocks.append(Items([outline.legend(symbol) for symbol in symbols(formulation, label)]))
    (tmp_path / "all.tex").write_text(typesetting.latex(blocks), encoding="utf-8")
    compile_latex(tmp_path / "all.tex")


def test_a_terminal_gets_plain_formulas():
    formula = Formula(r"\sum_{j \notin J} \alpha_{j} x_{ij} \le C_{\max} \quad \forall i")
    assert typesetting.text([formula]) == "sum_{j not in J} alpha_j x_ij <= C_max   for all i"
