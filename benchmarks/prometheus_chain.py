"""Three Prometheus servers in a chain on loopback, and the age of the sample that each holds."""

import http.client
import json
import math
import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

import numpy as np

LOOPBACK = "127.0.0.1"
GAUGE = "source_time_seconds"
PERIODS_MS = {"first": 1000, "second": 1200, "third": 800}
CYCLE_MS = math.lcm(*PERIODS_MS.values())  # The ages repeat after this long.
INSTANTS = 120
PATIENCE_SECONDS = 60


class Run(NamedTuple):
    ages: np.ndarray  # A row for each instant, a column for each server.
    scrape_seconds: np.ndarray  # Each server's own account of its mean scrape.


class Clock(BaseHTTPRequestHandler):
    """An exporter whose one gauge is the time, so that it is always fresh."""

    def do_GET(self):
        body = f"{GAUGE} {time.time()}\n".encode()
        self.send_response(200)
        self.send_header("Content-Type", "text/plain; version=0.0.4")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


def find_binary():
    return shutil.which(os.environ.get("PROMETHEUS") or "prometheus") or sys.exit(
        "Prometheus not found: set PROMETHEUS or put it on PATH. To get it without a service:\n"
        "  apt-get download prometheus && dpkg -x prometheus_*.deb unpacked\n"
        "  export PROMETHEUS=$PWD/unpacked/usr/bin/prometheus"
    )


def pause(seconds, stopping):
    if stopping.wait(max(seconds, 0)):
        raise CancelledError


def wait_for(probe, what, stopping):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := probe()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {PATIENCE_SECONDS} s for {what}")
        pause(0.2, stopping)
    return found


@contextmanager
def exporter():
    with HTTPServer((LOOPBACK, 0), Clock) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


def configuration(period_ms, upstream_port, federates, label):
    job = {
        "job_name": "upstream",
        "scrape_interval": f"{period_ms}ms",
        "scrape_timeout": f"{period_ms}ms",
        "static_configs": [{"targets": [f"{LOOPBACK}:{upstream_port}"]}],
    }
    if federates:
        job |= {"metrics_path": "/federate", "params": {"match[]": [GAUGE]}, "honor_labels": True}
    # The phase of a scrape is a hash of the host name, the external labels and the target.
    return {"global": {"external_labels": {"run": label}}, "scrape_configs": [job]}


@contextmanager
def prometheus(binary, settings, stopping):
    """Yield the port of a running server. It picks its own, so that chains cannot race for one."""
    with tempfile.TemporaryDirectory(prefix="aoi-prometheus-") as folder:
        config, log = Path(folder, "prometheus.yml"), Path(folder, "log")
        config.write_text(json.dumps(settings))  # JSON is YAML.
        command = [
            binary,
            f"--config.file={config}",
            f"--storage.tsdb.path={Path(folder, 'data')}",
            f"--web.listen-address={LOOPBACK}:0",
        ]
        with log.open("w") as output:
            process = subprocess.Popen(command, stdout=output, stderr=output)

        def port_once_ready():
            text = log.read_text()
            if process.poll() is not None:
                raise RuntimeError(f"Prometheus exited with {process.returncode}:\n{text}")
            listening = re.search(r'"Listening on".* address=[\d.]+:(\d+)', text)
            return listening and "Server is ready" in text and int(listening[1])

        try:
            yield wait_for(port_once_ready, "Prometheus to start", stopping)
        finally:
            process.kill()  # Its data is thrown away, so a clean shutdown would save nothing.
            process.wait()


def query(connection, expression):
    """The server's time of evaluation and the value, for each series that matches."""
    connection.request("GET", f"/api/v1/query?{urlencode({'query': expression})}")
    series = json.load(connection.getresponse())["data"]["result"]
    return [tuple(map(float, one["value"])) for one in series]


def age(connection):
    # The server's reading of the clock keeps the reply's journey out of the age.
    [(now, made)] = query(connection, GAUGE)
    return now - made


def mean_scrape_seconds(connection):
    [(_, seconds)] = query(connection, f"avg_over_time(scrape_duration_seconds[{CYCLE_MS}ms])")
    return seconds


@contextmanager
def chain(binary, stopping):
    """Yield a connection to each server, once a sample has reached the far end."""
    with ExitStack() as stack:
        port = stack.enter_context(exporter())
        connections = []
        for period_ms in PERIODS_MS.values():
            settings = configuration(period_ms, port, bool(connections), secrets.token_hex(8))
            port = stack.enter_context(prometheus(binary, settings, stopping))
            connection = http.client.HTTPConnection(LOOPBACK, port, timeout=PATIENCE_SECONDS)
            connections.append(stack.enter_context(closing(connection)))
        # Prometheus takes about 5 s to find its targets.
        wait_for(lambda: query(connections[-1], GAUGE), "a sample at the far end", stopping)
        yield connections


def observe(binary, stopping):
    """Start a chain with new phases and watch it for one whole cycle."""
    # One random instant in each slice of the cycle: uniform overall, with little noise.
    shares = (np.arange(INSTANTS) + np.random.default_rng().random(INSTANTS)) / INSTANTS
    with chain(binary, stopping) as connections:
        start = time.monotonic() + max(PERIODS_MS.values()) / 1000
        ages = []
        for instant in start + shares * CYCLE_MS / 1000:
            pause(instant - time.monotonic(), stopping)
            ages.append([age(connection) for connection in connections])
        return Run(np.array(ages), np.array([mean_scrape_seconds(one) for one in connections]))
