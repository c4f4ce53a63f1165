"""The plain lists of PACE, Yoshiko and TransClust. None of them can quote a label."""

from collections.abc import Iterator

from cesolve.io.writers.listing import Listing, encoded


def pace_edits(listing: Listing) -> Iterator[bytes]:
    return encoded(f"{u} {v}\n" for kind in ("added", "deleted") for u, v in listing.edits(kind))


def yoshiko_clusters(listing: Listing) -> bytes:
    return "".join("\t".join(members) + "\t\n" for members in listing.clusters.values()).encode()


def transclust_clusters(listing: Listing) -> bytes:
    clusters = ";".join(",".join(members) for members in listing.clusters.values())
    return f"{float(listing.threshold)}\t1\t{clusters}\n".encode()
