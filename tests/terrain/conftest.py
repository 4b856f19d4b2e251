import threading
from functools import partial
from http.server import ThreadingHTTPServer

import pytest

from atlas.storage import downloads
from tests.terrain.service import Handler, Service


@pytest.fixture
def service(tmp_path, monkeypatch):
    monkeypatch.setenv("WINDATLAS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(downloads, "PAUSES", (0, 0, 0))
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(Handler, directory=tmp_path / "served")
    ) as server:
        server.asked, server.faults, server.sent = [], [], []
        server.ranges, server.tamper = True, lambda *answer: None
        for name in ("copernicus-30", "copernicus-90", "worldcover"):
            variable = f"WINDATLAS_{name.upper().replace('-', '_')}_URL"
            monkeypatch.setenv(variable, f"http://127.0.0.1:{server.server_port}/{name}")
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield Service(tmp_path / "served", server)
        server.shutdown()
