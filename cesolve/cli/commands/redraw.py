"""`cesolve redraw`: fill the tables of Markdown pages from the records that they name."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from cesolve.base.errors import InputError
from cesolve.base.files import write_text
from cesolve.base.text import printable
from cesolve.cli.output.printing import Exit


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("pages", nargs="+", type=Path, metavar="PAGE", help="a Markdown file")
    parser.add_argument(
        "--check", action="store_true", help="change nothing; exit with 1 if a page would change"
    )


def run(args: Namespace) -> int:
    from cesolve.experiments.figures.pages import redrawn

    texts = {page: _text_of(page) for page in args.pages}
    changed = {page: new for page, text in texts.items() if (new := redrawn(text, page)) != text}
    for page, text in changed.items():
        if not args.check:
            write_text(page, text)
        print(printable(f"{page} does not match its records" if args.check else f"redrew {page}"))
    return Exit.REJECTED if args.check and changed else Exit.OK


def _text_of(page: Path) -> str:
    try:
        return page.read_text("utf-8")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(page)) from error
    except UnicodeDecodeError as error:
        raise InputError("is not UTF-8 text", str(page)) from error
