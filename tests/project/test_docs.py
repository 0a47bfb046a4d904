import re

import pytest

import ball_core
from reference import ROOT

PYTHON_PAGE = (ROOT / "docs/python.md").read_text()


@pytest.mark.parametrize("example", re.findall(r"```python\n(.*?)```", PYTHON_PAGE, re.S), ids=len)
def test_the_python_examples_run(example, capsys):
    exec(example, {})
    assert "nan" not in capsys.readouterr().out


def test_every_public_name_exists_and_is_documented():
    for name in ball_core.__all__:
        assert getattr(ball_core, name).__doc__
        assert f"`{name}" in PYTHON_PAGE


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.M)
                assert anchor in [h.lower().replace(" ", "-") for h in headings], (page, anchor)
