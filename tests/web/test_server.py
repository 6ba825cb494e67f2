"""The server's guards, and what it does when its workers die or it is stopped."""

import http.client
import json
import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import urlsplit

import psutil
import pytest

from slotcoax.web.app import MOST_REQUEST, MOST_UPLOAD
from tests.support.cases import SHIPPED, layer, run
from tests.support.page import serving

pytestmark = pytest.mark.slow
DESIGN = {"case": layer("d-cut").to_dict()}


def ask(address, path, body=None, headers=None, query=None):
    url = urlsplit(address)
    with closing(http.client.HTTPConnection(url.netloc, timeout=90)) as connection:
        content = json.dumps(body) if isinstance(body, dict) else body
        connection.request(
            "GET" if body is None else "POST", f"{path}?{url.query if query is None else query}", content, headers or {}
        )
        response = connection.getresponse()
        return response.status, response.read().decode()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("work")
    with serving(SHIPPED / "outline.toml", cwd=folder) as (process, address):
        yield psutil.Process(process.pid), address
    assert not list(folder.iterdir())


def test_it_listens_on_loopback_alone(server):
    assert {one.laddr.ip for one in server[0].net_connections() if one.status == "LISTEN"} == {"127.0.0.1"}


@pytest.mark.parametrize("path", ["/", "/static/store.js", "/api/start"])
def test_the_token_the_host_and_the_origin(server, path):
    address = server[1]
    assert ask(address, path, headers={"Origin": f"http://{urlsplit(address).netloc}"})[0] == 200
    assert [
        ask(address, path, query=query)[0] for query in ("", "token=", "token=%C3%A9", urlsplit(address).query[:-1])
    ] == [403] * 4
    foreign = [
        {"Host": "other.invalid"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://other.invalid"},
        {"Origin": "null"},
    ]
    assert [ask(address, path, headers=headers)[0] for headers in foreign] == [403] * 4


def test_nothing_sent_names_a_file_on_the_server(server, tmp_path):
    address, real = server[1], str(SHIPPED / "tapered-bar.csv")
    outline = {"shape": "outline", "file": real, "gap": 26}
    assert str(SHIPPED) not in ask(address, "/api/start")[1]
    for tables in (
        {"coupler": outline},
        {"optimize": {"shape": "outline", "File": real}},
        {"sweep": {"coupler": {"file": [real]}}},
    ):
        for path in ("/api/preview", "/api/optimise", "/api/download/case.toml"):
            status, text = ask(address, path, {"case": DESIGN["case"] | tables})
            assert status == 422 and json.loads(text)["key"].endswith(".file")
    assert ask(address, "/static/..%2Fapp.py")[0] == ask(address, "/api/download/other.toml", DESIGN)[0] == 404
    query = f"{urlsplit(address).query}&name={tmp_path / 'part.dxf'}"
    assert json.loads(ask(address, "/api/upload", b"x", query=query)[1])["name"] == "part.dxf" and not list(
        tmp_path.iterdir()
    )


def test_size_limits_and_requests_that_are_no_design(server):
    assert ask(server[1], "/api/upload", bytes(MOST_UPLOAD + 1)) == (
        413,
        '{"key": "", "problem": "That is over the limit of 20 MB."}',
    )
    assert ask(server[1], "/api/rate", bytes(MOST_REQUEST + 1))[0] == 413
    assert [ask(server[1], "/api/rate", body)[0] for body in (b"[", b"[]", b'{"case": 1}')] == [400] * 3


def test_a_case_without_its_parts_is_pointed_to_the_button_and_not_the_command(server):
    status, answer = ask(server[1], "/api/rate", {"case": {"antenna": {"layers": 8}}})
    assert status == 422 and "Design the whole antenna" in answer and "slotcoax design" not in answer


def test_a_newer_request_cancels_an_older_and_a_crash_stops_nothing(server):
    process, address = server
    slow = {
        "case": layer("d-cut", {"optimize": {"gap": [15, 38], "radius": [16, 90], "end_radius": [1, 20]}}).to_dict()
    }

    def under_way(pool):
        running = pool.submit(ask, address, "/api/optimise", slow)
        time.sleep(0.5)
        while not (running.done() or json.loads(ask(address, "/api/progress")[1])["solves"]):
            time.sleep(0.05)
        return running

    with ThreadPoolExecutor(2) as pool:
        older, newer = under_way(pool), under_way(pool)
        assert older.result()[0] == 409
        while not newer.done():
            for child in process.children():
                child.kill()
            time.sleep(0.5)
        assert newer.result()[0] == 422
    assert json.loads(ask(address, "/api/rate", DESIGN)[1])["limiting_hotspot"] == "ends"


def test_a_port_in_use(server):
    outcome = run("serve", "--no-browser", "--port", urlsplit(server[1]).port)
    assert outcome.status == 2 and "--port: " in outcome.err


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_stop_in_mid_search_leaves_no_process_or_folder_behind(tmp_path, ending):
    with (
        serving(stderr=subprocess.PIPE, env=os.environ | {"TMPDIR": str(tmp_path)}) as (process, address),
        ThreadPoolExecutor() as pool,
    ):
        pool.submit(ask, address, "/api/optimise", json.loads(ask(address, "/api/start")[1])["draft"])
        while not json.loads(ask(address, "/api/progress")[1])["solves"]:
            time.sleep(0.05)
        children = psutil.Process(process.pid).children(recursive=True)
        assert list(tmp_path.iterdir())
        process.send_signal(ending)
        assert process.wait(20) == 128 + ending and "Traceback" not in process.stderr.read()
    left = psutil.wait_procs(children, 5)[1]
    assert len(children) >= 4 and all(child.status() == psutil.STATUS_ZOMBIE for child in left)
    assert not list(tmp_path.iterdir())
