"""A running `levetid serve`, and a mock of a service that takes notifications."""

import os
import re
import subprocess
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import psutil
from commands import LEVETID


def eventually(check, seconds=180, pause=0.25):
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(pause)
    return found


def while_it_runs(fund, *arguments, env=None):
    """A command that has begun its steps."""
    command, pipes = [LEVETID, *map(str, arguments)], {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    process = subprocess.Popen(command, cwd=fund.folder, env=os.environ | (env or {}), bufsize=0, **pipes)
    said = b""
    while b"Read inputs" not in said:
        said += (more := process.stderr.read(1))
        assert more, said
    return process


class Served:
    def __init__(self, fund, password=None, env=None, command=(LEVETID,)):
        self.fund, self.log = fund, fund.folder.with_name("serve.log")
        self.password, self.command = password, command
        self.env = (env or {}) | ({"PREFECT_SERVER_API_AUTH_STRING": password} if password else {})
        self.start()

    def start(self, port=0):
        with self.log.open("w") as log:
            command, env = [*self.command, "serve", "--port", str(port)], os.environ | self.env
            self.process = subprocess.Popen(command, cwd=self.fund.folder, env=env, stdout=log, stderr=log)

        def announced():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r"UI is at (http://127\.0\.0\.1:\d+)", self.log.read_text())

        self.origin = eventually(announced)[1]

    def children(self, module):
        def runs_it(process):
            with suppress(psutil.Error):
                return f"levetid.app.server.{module}" in process.cmdline()

        return list(filter(runs_it, psutil.Process(self.process.pid).children()))

    def __enter__(self):
        return self

    def __exit__(self, *error):
        if self.process.poll() is None:
            self.stop()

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
            auth = tuple(self.password.split(":")) if self.password else None
            url = f"{self.origin}/api/{path}"
            response = httpx.request(method, url, json=body, auth=auth, trust_env=False, timeout=60)
            return response.status_code != 503 and response

        return eventually(answered).raise_for_status().json()

    def deployment(self, name):
        return self.call(f"deployments/name/{name}/{name}", method="GET")

    def schedule(self, name, at):
        """A run as the scheduler makes it: with no parameters, for a time."""
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": at}}
        return self.call(f"deployments/{self.deployment(name)['id']}/create_flow_run", {"state": state})["id"]

    def by_hand(self, flow, name=None, **parameters):
        """A run as the UI's form makes it."""
        body = {"parameters": parameters} | ({"name": name} if name else {})
        return self.call(f"deployments/{self.deployment(flow)['id']}/create_flow_run", body)["id"]

    def newest(self):
        begun = {"start_time": {"is_null_": False}}
        return self.call("flow_runs/filter", {"flow_runs": begun, "sort": "START_TIME_DESC", "limit": 1})[0]

    def logs(self, flow_run):
        return "\n".join(
            log["message"] for log in self.call("logs/filter", {"logs": {"flow_run_id": {"any_": [flow_run]}}})
        )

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
