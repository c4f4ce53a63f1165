"""Fetching a suite's files from a server of our own, on the loopback interface."""

import gzip
import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from cesolve.cli.main import main
from cesolve.experiments.suites.suite import load_suite
from tests.experiments.support import PATH_GRAPH, lines_of, write_suite
from tests.oracle import ROOT, SHARED, needs_shared

CONTENT = PATH_GRAPH.encode()
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()
SUITES = sorted(ROOT.glob("instances/suites/*.toml"))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_response(404 if self.path == "/absent.gr" else 200)
        self.send_header("Content-Length", len(CONTENT))
        self.end_headers()
        self.wfile.write({"/other.gr": CONTENT[::-1], "/torn.gr": CONTENT[:5]}.get(self.path, CONTENT))

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CESOLVE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "cache"


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.asked, running.url = [], f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.01,)).start()
        yield running
        running.shutdown()


def run_bench(folder, url, *options):
    (folder / "sources.csv").write_text(f"file,url,sha256\nset/one.gr.gz,{url},{CHECKSUM}\n")
    text = 'data = { catalogue = "sources.csv" }\n[[instances]]\nfetch = "set/one.gr.gz"\noptimum = 1\n'
    suite = write_suite(folder, text, right="echo 1 2")
    return main(["bench", str(suite), "-o", str(folder / "records.jsonl"), *map(str, options)])


def test_a_file_is_announced_and_then_fetched_once(server, cache, tmp_path, capsys):
    url = f"{server.url}/one.gr"
    assert run_bench(tmp_path, url, "--dry-run") == 0
    assert capsys.readouterr().out == f"{CHECKSUM}  {url}\nwould fetch 1 file into {cache}\n"
    assert server.asked == []
    assert run_bench(tmp_path, url) == run_bench(tmp_path, url, "--dry-run") == 0
    assert server.asked == ["/one.gr"] and "1 run of" in capsys.readouterr().out
    assert [(run["instance"], run["cost"]) for run in lines_of(tmp_path / "records.jsonl")] == [
        ("one.gr.gz", 1)
    ]
    (kept,) = cache.iterdir()
    kept.write_text("p cep 1 0\n")
    assert run_bench(tmp_path, url) == 0 and kept.read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("name", "complaint"),
    [("other", "does not have the SHA-256"), ("absent", "answered 404"), ("torn", "torn.gr")],
)
def test_a_bad_download_leaves_nothing(name, complaint, server, cache, tmp_path, capsys):
    assert run_bench(tmp_path, f"{server.url}/{name}.gr") == 2
    assert complaint in capsys.readouterr().err.splitlines()[-1]
    assert list(cache.iterdir()) == [] and not (tmp_path / "records.jsonl").exists()


def test_without_a_network_the_error_names_the_address_and_the_way_out(cache, tmp_path, capsys):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}/one.gr"
        assert run_bench(tmp_path, url) == 2
    message = capsys.readouterr().err.splitlines()[-1]
    assert f"cannot fetch {url}" in message and "--data" in message and list(cache.iterdir()) == []


def test_a_folder_stands_in_if_its_copy_is_true(server, tmp_path, capsys):
    copy = tmp_path / "copies" / "set" / "one.gr.gz"
    copy.parent.mkdir(parents=True)
    for content, status in ((CONTENT, 0), (b"p cep 3 1\n1 2\n", 2)):
        copy.write_bytes(gzip.compress(content))
        assert run_bench(tmp_path, f"{server.url}/one.gr", "--data", tmp_path / "copies") == status
    assert "is no copy of" in capsys.readouterr().err and server.asked == []


def test_without_a_folder_each_suite_says_what_it_would_fetch(tmp_path, capsys):
    expected = {
        "pace": 100,
        "multicut": 36,
        "cplib": 63,
        "modularity": 8,
        "pace-heuristic": 33,
        "weighted": 23,
    }
    for path in SUITES:
        if "catalogue" in path.read_text():
            assert main(["bench", str(path), "--dry-run", "--data", str(tmp_path)]) == 0
            *files, last = capsys.readouterr().out.splitlines()
            assert last.startswith(f"would fetch {expected.pop(path.stem, len(files))} files")
    assert expected == {}


@needs_shared
def test_the_local_copies_have_their_checksums():
    downloads = {
        s.download
        for path in SUITES
        for batch in load_suite(path, data=SHARED).batches
        for s in batch.sources
    }
    present = [download for download in downloads - {None} if download.copy.is_file()]
    assert len(present) > 250 and all(download.path() == download.copy for download in present)
