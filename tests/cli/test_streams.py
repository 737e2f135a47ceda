import io
import sys

import pytest

from mse.cli.main import main


@pytest.mark.parametrize("encoding", ["cp1252", "latin-1", "cp850", "utf-8"])
def test_a_report_prints_in_any_encoding(monkeypatch, tmp_path, encoding):
    script = tmp_path / "signs.py"
    script.write_text(
        "import mse\n"
        "def run(options):\n"
        "    return mse.Report('Signs', [mse.Section('Text', ['ρ is −0.2 in Łeba ø'])])\n",
        encoding="utf-8",
    )
    written = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written, encoding))
    with pytest.raises(SystemExit) as stop:
        main(["run", str(script)])
    expected = "ρ is −0.2 in Łeba ø" if encoding == "utf-8" else "rho is -0.2 in \\u0141eba ø"
    assert stop.value.code == 0
    assert expected in written.getvalue().decode(encoding)
