"""A running `levetid serve`, and a mock of a service that takes notifications."""

import re
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import psutil
from commands import LEVETID


def eventually(check, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.25)
    return found


class Served:
    def __init__(self, fund):
        self.fund, self.log = fund, fund.folder.with_name("serve.log")
        self.start()

    def start(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [LEVETID, "serve", "--port", "0"], cwd=self.fund.folder, stdout=log, stderr=log
            )

        def announced():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r"UI is at (http://127\.0\.0\.1:\d+)", self.log.read_text())

        self.origin = eventually(announced)[1]

    def stop(self):
        """Returns its processes that are still alive afterwards."""
        family = psutil.Process(self.process.pid).children(recursive=True)
        self.process.terminate()
        assert self.process.wait(60) == 0, self.log.read_text()
        return psutil.wait_procs(family, timeout=2)[1]

    def kill(self):
        """As `stop`, but with no warning."""
        family = psutil.Process(self.process.pid).children(recursive=True)
        self.process.kill()
        self.process.wait()
        return [left for left in psutil.wait_procs(family, timeout=20)[1] if left.status() != psutil.STATUS_ZOMBIE]

    def call(self, path, body=None, method="POST"):
        def answered():
            """503 is how Prefect asks a client to try again while SQLite is locked."""
            response = httpx.request(method, f"{self.origin}/api/{path}", json=body, trust_env=False, timeout=60)
            return response.status_code != 503 and response

        return eventually(answered).raise_for_status().json()

    def deployment(self, name):
        return self.call(f"deployments/name/{name}/{name}", method="GET")

    def schedule(self, name, at):
        """A run as the scheduler makes it: with no parameters, for a time."""
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": at}}
        return self.call(f"deployments/{self.deployment(name)['id']}/create_flow_run", {"state": state})["id"]

    def flow_run(self, flow_run):
        return self.call(f"flow_runs/{flow_run}", method="GET")

    def ended(self, flow_run):
        eventually(lambda: self.flow_run(flow_run)["state_type"] in ("COMPLETED", "FAILED", "CRASHED", "CANCELLED"))
        return self.flow_run(flow_run)

    def of_run(self, kind, flow_run):
        return self.call(f"{kind}/filter", {"flow_runs": {"id": {"any_": [flow_run]}}})


class Inbox(HTTPServer):
    def __init__(self):
        self.messages = messages = []

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                messages.append(self.rfile.read(int(self.headers["content-length"])).decode())
                self.send_response(200)
                self.end_headers()

        super().__init__(("127.0.0.1", 0), Handler)
        threading.Thread(target=self.serve_forever, daemon=True).start()
