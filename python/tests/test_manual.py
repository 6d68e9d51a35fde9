import doctest
import re
import runpy
import shutil

import pytest

import thinplate as tp


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_of_a_page_run(page, data, tmp_path, monkeypatch):
    shutil.copytree(data, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"^```python\n(.*?)^```", (data.parent / page).read_text(), re.M | re.S)
    assert blocks
    exec("".join(blocks), {})


def test_the_docstring_runs():
    failed, attempted = doctest.testmod(tp)
    assert attempted and not failed


def test_gradient_descent_learns_the_warp(data):
    example = runpy.run_path(data.parent / "python/examples/learn_warp.py")
    before, after = example["learn"]()
    assert after < before / 10
