"""The plain lists of PACE, Yoshiko and TransClust. None of them can quote a label."""

from collections.abc import Iterator

from cesolve.io.writers.output import Output, encoded


def pace_edits(output: Output) -> Iterator[bytes]:
    return encoded(f"{u} {v}\n" for kind in ("added", "deleted") for u, v in output.edits(kind))


def yoshiko_clusters(output: Output) -> bytes:
    return "".join("\t".join(members) + "\t\n" for members in output.clusters.values()).encode()


def transclust_clusters(output: Output) -> bytes:
    clusters = ";".join(",".join(members) for members in output.clusters.values())
    return f"{float(output.threshold)}\t1\t{clusters}\n".encode()
