"""Bytes become the text that was saved, and a small file needs few modules."""

import random
import subprocess
import sys

import pytest

from cesolve import InputError
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import load_source
from tests.oracle import seeds

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")

NAMES = {"cp1252": "Zoë Müller Ñ ß ±3 € a 1", "cp1251": "Юля Ян Рита a 1", "shift_jis": "東京 大阪 名 a 1"}


def test_short_lists_of_names_keep_their_letters(saved):
    for seed in seeds(60):
        rng = random.Random(seed)
        legacy, separator = rng.choice(list(NAMES)), rng.choice(" ,\t;")
        text = "".join(
            separator.join(rng.sample(NAMES[legacy].split(), 2)) + "\n" for _ in range(1 + seed % 4)
        )
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", legacy):
            is_named = encoding in ("cp1251", "shift_jis", "utf-16-le", "utf-16-be")
            options = Options(encoding=encoding if is_named else None)
            assert load_source(saved(text.encode(encoding)), options).text == text, (seed, encoding)


@pytest.mark.parametrize("encoding", ["gbk", "iso2022_jp", "utf_32_le", "utf_32_be"])
def test_a_named_encoding_is_obeyed(encoding, saved):
    text = "谢伟,a\n" if encoding == "gbk" else "東京,a\n"
    assert load_source(saved(text.encode(encoding)), Options(encoding=encoding)).text == text


def test_bytes_that_do_not_fit_the_encoding_are_refused(saved):
    with pytest.raises(InputError, match="is not utf-8 text"):
        load_source(saved("Zoë,a".encode("cp1252")), Options(encoding="utf-8"))
    with pytest.raises(InputError, match="--encoding such as utf-16-le"):
        load_source(saved("a,b".encode("utf-16-le")), Options())


def test_a_pace_file_loads_no_other_reader(saved):
    script = "import sys; from cesolve.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    path = saved("p cep 3 2\n1 2\n2 3\n")
    modules = subprocess.check_output([sys.executable, "-c", script, "solve", path], text=True).split()
    assert not {"pandas", "pyarrow"} & set(modules)
    assert not [name for name in modules if name.startswith("cesolve.io.readers.") and "tables" in name]
