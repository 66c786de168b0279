import pytest
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Comment, Error, Keyword, Name, Number, String
from traitlets.config import Config

import cqasm_bridge as cb
from tests.support.programs import EXAMPLES, v3


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    config = Config({"HistoryManager": {"enabled": False}})
    instance = InteractiveShell.instance(
        config=config, ipython_dir=str(tmp_path_factory.mktemp("ip"))
    )
    instance.run_line_magic("load_ext", "cqasm_bridge")
    yield instance
    InteractiveShell.clear_instance()


def test_the_cell_binds_a_name_and_draws(shell, capsys):
    shell.run_cell_magic("cqasm", "mine", v3("H q[0]"))
    assert shell.user_ns["mine"] == cb.loads(v3("H q[0]"))
    assert "┤ H ├" in capsys.readouterr().out


def test_mistakes_in_the_cell_are_usage_errors(shell):
    with pytest.raises(UsageError, match="unknown gate 'h'"):
        shell.run_cell_magic("cqasm", "", v3("h q[0]"))
    with pytest.raises(UsageError, match="variable name"):
        shell.run_cell_magic("cqasm", "1 2", v3(""))


def test_a_program_shows_as_cqasm(shell):
    shown, _ = shell.display_formatter.format(cb.loads(v3("H q[0]; asm(A) '''<script>'''")))
    assert shown["text/plain"] == "version 3.0\n\nqubit[3] q\n\nH q[0]\nasm(A) '''<script>'''"
    assert "&lt;script&gt;" in shown["text/html"]
    assert "cond (b[1]) X q[2]" in cb.load(EXAMPLES / "teleport_v1.cq")._repr_html_()


def test_a_long_program_is_cut_short(shell):
    shown, _ = shell.display_formatter.format(cb.loads(v3("H q", 5000)))
    assert shown["text/plain"].endswith("H q[39]\n// ... cut short: 5,000 instructions in all")


def test_pygments_finds_the_lexer():
    lexer = get_lexer_by_name("cqasm")
    assert type(get_lexer_for_filename("bell.cq")) is type(lexer)
    tokens = set(lexer.get_tokens("ctrl.Rx(pi * 1.5) Xs[0] // note\nasm(A) '''x'''"))
    assert tokens >= {
        (Keyword, "ctrl"),
        (Name.Builtin, "Rx"),
        (Name.Constant, "pi"),
        (Number.Float, "1.5"),
        (Name, "Xs"),
        (Comment.Single, "// note"),
        (String, "'''x'''"),
    }
    for path in EXAMPLES.glob("*.cq"):
        assert Error not in dict(lexer.get_tokens(path.read_text()))


def test_the_cell_declares_parameters(shell, capsys):
    shell.run_cell_magic("cqasm", "mine --parameter theta --parameter=t", v3("Rx(theta*t) q[0]"))
    assert shell.user_ns["mine"].parameters == ("theta", "t")
    assert "theta" in capsys.readouterr().out
