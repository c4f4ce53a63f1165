"""The checker of cesolve's certificates. It needs only the standard library, and counts in integers.

`steps` has the tables of steps, and `program` the command line. This package's `__file__` names all
its modules joined into one program, for users to copy; it is written when it is first asked for.
"""

from cesolve.proof.checker.standalone import written_program

del __file__


def __getattr__(name: str) -> str:
    if name != "__file__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        return written_program()
    except OSError as error:
        raise AttributeError(f"the checker cannot be written as one file: {error}") from None
