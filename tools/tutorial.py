"""Makes the tour's notebook, and the manual's pictures: `python -m tools.tutorial`."""

import doctest
import re

import nbformat

from tests.support.programs import EXAMPLES, ROOT

PAGE = ROOT / "docs" / "tutorial.md"
NOTEBOOK = EXAMPLES / "tutorial.ipynb"
PICTURE = re.compile(r"^!\[.*\]\((.*)\)\n", re.MULTILINE)


def parts(page=PAGE):
    """Return the page's prose and code in turns, starting with prose."""
    return re.split(r"(?ms)^```pycon\n(.*?)^```\n", page.read_text(encoding="utf-8"))


def cells_of(block):
    """Split after each statement that has output, since a cell shows only its last value."""
    cells = [""]
    for example in doctest.DocTestParser().get_examples(block):
        cells[-1] += example.source + "\n" * example.source.startswith(("import ", "from "))
        cells += [""] * bool(example.want)
    return [nbformat.v4.new_code_cell(cell.rstrip()) for cell in cells if cell]


def notebook_text():
    cells = []
    for index, part in enumerate(parts()):
        if index % 2:
            cells += cells_of(part)
        elif prose := re.sub(r" The tour is also \[.*", "", PICTURE.sub("", part)).strip():
            cells.append(nbformat.v4.new_markdown_cell(prose.replace("](", "](../docs/")))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    return nbformat.writes(notebook) + "\n"


def save_pictures(page):
    """Each picture is the value of the last statement before it."""
    names, (_, *rest) = {}, parts(page)
    for block, prose in zip(rest[::2], rest[1::2], strict=True):
        *first, last = doctest.DocTestParser().get_examples(block)
        exec("".join(example.source for example in first), names)
        if picture := PICTURE.search(prose):
            figure = eval(last.source, names)
            figure.savefig(PAGE.parent / picture[1], dpi=100, bbox_inches="tight")
        else:
            exec(last.source, names)


if __name__ == "__main__":
    NOTEBOOK.write_text(notebook_text(), encoding="utf-8")
    for page in (PAGE, PAGE.with_name("noise.md")):
        save_pictures(page)
