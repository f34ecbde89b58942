"""The wheel, installed away from the checkout. Run by .ci/run."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from lfpcomp.simulate import center_out

ROOT = Path(__file__).parents[1]


def test_the_commands_work_from_a_wheel(tmp_path):
    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        done = subprocess.run(
            [sys.executable, *arguments], env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    run("-m", "pip", "wheel", "--no-deps", ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    wanted = ["_config.yml", "_toc.yml", "CITATION.cff", "notebooks/ince2009.py"]
    for name in [*wanted, "book/references.md", "data/calibration/ince2009.csv"]:
        assert f"lfpcomp/_sources/{name}" in names
    assert all(name.startswith("lfpcomp") for name in names)
    assert not [name for name in names if name.endswith(".ipynb")]
    run("-m", "pip", "install", "--no-deps", "--target", "site", wheel)
    assert str(tmp_path) in run("-c", "import lfpcomp; print(lfpcomp.__file__)")

    command = "site/bin/lfpcomp"
    assert "bci4_meg" in run(command, "claims")
    run(command, "run", "ince2009", "--dataset", "simulated_null")
    written = tmp_path / "results/ince2009/simulated_null/default"
    assert "one seed" in (written / "ledger.csv").read_text()
    assert "--accept-terms" in run(command, "replicate", "--help")
    session = center_out(80, n_m1=8, n_pmd=0)
    session.raw.save("day1_raw.fif", verbose="error")
    session.trials.to_csv("trials.csv", index=False)
    run(command, *"decode day1_raw.fif --method ince --trials trials.csv --out out".split())
    assert (tmp_path / "out/report.html").exists()

    # The whole book has just been built from the checkout; two of its pages show the rest.
    run(command, "book", "mine", "--no-build")
    assert len(list(tmp_path.glob("mine/notebooks/*.ipynb"))) == len(
        list(ROOT.glob("notebooks/*.py"))
    )
    (tmp_path / "mine/_toc.yml").write_text(
        "format: jb-book\nroot: book/index\nchapters:\n- file: notebooks/statistics\n"
    )
    run(command, "book", "mine")
    (page,) = tmp_path.glob("mine/_build/html/notebooks/*.html")
    assert "Built from an installed copy" in page.read_text()
    assert 'src="../_images/' in page.read_text()
    # Outputs go to the page alone.
    assert "image/png" not in (tmp_path / "mine/notebooks/statistics.ipynb").read_text()
