"""`bench`, `throughput` and `fetch`. Downloads come from a server on loopback."""

import csv
import hashlib
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from typer.testing import CliRunner

from cases import rectangle
from gpu_lrp import InputError
from gpu_lrp.benchmarking import bench, datasets
from gpu_lrp.formats import prodhon
from gpu_lrp_cli import throughput
from gpu_lrp_cli.main import app

BOX = prodhon.dumps(rectangle(depot_capacity=10)).encode()


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GPULRP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(datasets, "PAUSES", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("GPULRP_DATA", raising=False)


@pytest.fixture
def server(monkeypatch):
    """Serves a set of two files. `server.fault` spoils the second."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            httpd.requests.append(self.path)
            fault = httpd.fault if self.path.endswith("b.dat") else None
            busy = fault == "busy" and httpd.requests.count(self.path) < 3
            self.send_response(404 if fault == "missing" else 503 if busy else 200)
            self.send_header("Content-Length", str(len(BOX)))
            self.end_headers()
            self.wfile.write({"corrupt": BOX[::-1], "dropped": BOX[:9]}.get(fault, BOX))

        def log_message(self, *arguments):
            pass

    files = [
        datasets.Source(name, f"repo/commit/{name}", hashlib.sha256(BOX).hexdigest()) for name in ("a.dat", "b.dat")
    ]
    monkeypatch.setattr(datasets, "catalogue", lambda: {"boxes": files})
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.fault, httpd.requests, httpd.url = None, [], f"http://127.0.0.1:{httpd.server_port}"
        threading.Thread(target=httpd.serve_forever, args=(0.02,), daemon=True).start()
        yield httpd
        httpd.shutdown()


def test_a_fetched_set_is_found_by_name(server, gpulrp):
    assert CliRunner().invoke(app, ["fetch", "boxes", "--mirror", server.url]).exit_code == 0
    assert server.requests == ["/repo/commit/a.dat", "/repo/commit/b.dat"]
    assert re.search(r"b +auto +- +56 ", gpulrp("bench", "boxes", "--generations", 3).stdout)


@pytest.mark.parametrize(("fault", "words"), [("corrupt", "SHA-256"), ("dropped", "failed"), ("missing", "failed")])
def test_a_bad_download_leaves_no_file_and_can_be_repeated(server, tmp_path, fault, words):
    server.fault = fault
    with pytest.raises(InputError, match=f"b.dat: .*{words}"):
        list(datasets.fetch("boxes", server.url))
    assert [path.name for path in (tmp_path / "cache" / "boxes").iterdir()] == ["a.dat"]
    server.fault = None
    assert [path.read_bytes() for path in datasets.fetch("boxes", server.url)] == [BOX, BOX]
    assert server.requests.count("/repo/commit/a.dat") == 1


def test_a_busy_server_is_asked_again_and_a_missing_file_is_not(server):
    server.fault = "missing"
    with pytest.raises(InputError, match="HTTP 404") as refusal:
        list(datasets.fetch("boxes", server.url))
    assert "again" not in str(refusal.value)
    assert server.requests.count("/repo/commit/b.dat") == 1
    server.fault, server.requests = "busy", []
    assert len(list(datasets.fetch("boxes", server.url))) == 2
    assert server.requests == ["/repo/commit/b.dat"] * 3


def test_part_of_a_set_is_not_taken_for_the_whole(server, gpulrp, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("GPULRP_CACHE", "~/c")
    server.fault, arguments = "missing", ("bench", "boxes", "--generations", 1, "--pop", 4, "--quiet")
    assert gpulrp("fetch", "boxes", "--mirror", server.url).returncode == 2
    assert f"{tmp_path}/c/boxes holds only 1 of the 2 files of boxes. Run" in gpulrp(*arguments).stderr
    server.fault = None
    gpulrp("fetch", "boxes", "--mirror", server.url)
    assert gpulrp(*arguments).stderr == ""


def test_offline_it_says_where_to_put_the_files(gpulrp, tmp_path):
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as closed:
        url = f"http://127.0.0.1:{closed.server_port}"
    done = gpulrp("fetch", "akca", "--mirror", url)
    assert done.returncode == 2
    assert str(tmp_path / "cache" / "akca") in done.stderr
    assert "gpulrp fetch tuzun" in gpulrp("bench", "tuzun").stderr


def test_the_pinned_hashes_are_those_of_the_public_files(data):
    present = [(data / name / s.name, s) for name, sources in datasets.catalogue().items() for s in sources]
    present = [(path, source) for path, source in present if path.exists()]
    assert present
    assert all(hashlib.sha256(path.read_bytes()).hexdigest() == source.sha256 for path, source in present)


def test_bench_tabulates_gaps_and_resumes(gpulrp, tmp_path, monkeypatch):
    (tmp_path / "data" / "akca").mkdir(parents=True)
    (tmp_path / "data" / "akca" / "r30x5a-1").write_bytes(BOX)
    monkeypatch.setenv("GPULRP_DATA", "data")
    common = (
        "bench",
        "akca",
        "--generations",
        3,
        "--pop",
        16,
        "--method",
        "auto",
        "--method",
        "tlbrh",
        "--out",
        "runs.csv",
    )
    gpulrp(*common)
    first = (tmp_path / "runs.csv").read_text()
    done = gpulrp(*common, "--seeds", 2)
    assert "already holds 2 of the 4 runs" in done.stderr
    assert (tmp_path / "runs.csv").read_text().startswith(first)
    gap = 100 * (56 / bench.best_known()["r30x5a-1"] - 1)
    assert [float(row["gap"]) for row in csv.DictReader((tmp_path / "runs.csv").read_text().splitlines())] == [
        round(gap, 4)
    ] * 4
    assert f"akca, tlbrh: mean gap {gap:.3f}% over 2 runs" in done.stdout
    assert "already holds" not in gpulrp(*common, "--max-depots", 2).stderr


def test_rounding_in_the_table_does_not_read_as_a_record(tmp_path, monkeypatch):
    (tmp_path / "box.dat").write_bytes(BOX)
    monkeypatch.setattr(bench, "best_known", lambda: {"box": 56.0001})
    shown = CliRunner().invoke(app, ["bench", str(tmp_path / "box.dat"), "--generations", "3", "--pop", "16"]).stdout
    assert "mean gap 0.000%" in shown
    assert "-0.000%" not in shown


def test_bench_leaves_another_file_alone(gpulrp, tmp_path):
    (tmp_path / "a.dat").write_bytes(BOX)
    (tmp_path / "orders.csv").write_text("id,demand\n")
    assert gpulrp("bench", "a.dat", "--out", "orders.csv").returncode == 2
    assert (tmp_path / "orders.csv").read_text() == "id,demand\n"


def test_throughput_has_a_figure_for_each_kernel_size_and_thread_count(gpulrp):
    done = gpulrp(
        "throughput", "--pop", 4, "--pop", 64, "--threads", 1, "--threads", 2, "--time", 0.01, "--backend", "cpu"
    )
    assert len(re.findall(r"(?m)^(decode|savings|anneal) +(4|64)( +[1-9][\d,]*){2}$", done.stdout)) == 6
    assert "GPU" not in done.stdout


def test_the_ratio_compares_each_back_end_at_its_best(capsys):
    rates = {"cpu, 1 thread": {("decode", 1): 1}, "cpu, 2 threads": {("decode", 1): 4, ("decode", 2): 2}}
    throughput._show_ratios(rates | {"cuda, made up": {("decode", 1): 1, ("decode", 2): 10}}, rectangle())
    assert "(cuda, made up against cpu, 2 threads;" in (shown := capsys.readouterr().out)
    assert "decode 2.5x" in shown
