"""A client and a server of UM-Bridge 1.0, written from its specification. They share no code with Loeve.

peer.py client URL   prints what a server offers, one evaluation, and its answer to each kind of wrong request
peer.py server       serves the model `sum` on a free port of loopback, and prints its address
"""

import json
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener


def run_client(url):
    opener = build_opener(ProxyHandler({}))

    def ask(endpoint, **body):
        data = json.dumps(body).encode() if body else None
        try:
            reply = opener.open(Request(f"{url}/{endpoint}", data, {"Content-Type": "application/json"}))
        except HTTPError as refusal:
            return [refusal.code, json.load(refusal)["error"]["type"]]
        return json.load(reply)

    info = ask("Info")
    name = info["models"][0]
    sizes = ask("InputSizes", name=name, config={})["inputSizes"]
    vectors = [[1.5 + i for i in range(size)] for size in sizes]
    found = {
        "isVersion1": info["protocolVersion"] == 1.0,
        "supported": [key for key, has in ask("ModelInfo", name=name)["support"].items() if has],
        "sizes": [sizes, ask("OutputSizes", name=name, config={})["outputSizes"]],
        "output": ask("Evaluate", name=name, input=vectors, config={})["output"],
        "refusals": [
            ask("Evaluate", name=name, input=vectors + [[0.0]]),
            ask("Evaluate", name=name, input=[[float("nan")] * size for size in sizes]),
            ask("Evaluate", name=name + "?", input=vectors),
            ask("Gradient", name=name, input=vectors, inWrt=0, outWrt=0, sens=[1.0]),
        ],
    }
    print(json.dumps(found))


class Sum(BaseHTTPRequestHandler):
    """[a], [b] -> [a + b]. With the config `failEvery`, some calls fail: by an error, or by NaN as Python writes it."""

    calls = count(1)

    def log_message(self, *_):
        pass

    def reply(self, body, status=200):
        text = json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(text)))
        self.end_headers()
        self.wfile.write(text)

    def refuse(self, kind, status=400):
        self.reply({"error": {"type": kind, "message": "as the test asked"}}, status)

    def do_GET(self):
        self.reply({"protocolVersion": 1.0, "models": ["sum"]})

    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        descriptions = {
            "/ModelInfo": {"support": {"Evaluate": True}},
            "/InputSizes": {"inputSizes": [1, 1]},
            "/OutputSizes": {"outputSizes": [1]},
        }
        if body["name"] != "sum":
            self.refuse("ModelNotFound")
        elif self.path in descriptions:
            self.reply(descriptions[self.path])
        elif self.path == "/Evaluate":
            self.evaluate(body["input"], body["config"].get("failEvery"))
        else:
            self.refuse("UnsupportedFeature")

    def evaluate(self, vectors, fail_every):
        [a], [b] = vectors
        call = next(self.calls)
        if not fail_every or call % fail_every:
            self.reply({"output": [[a + b]]})
        elif call // fail_every % 2:
            self.refuse("InvalidOutput", 500)
        else:
            self.reply({"output": [[float("nan")]]})


if sys.argv[1] == "client":
    run_client(sys.argv[2])
else:
    ThreadingHTTPServer.request_queue_size = 64
    server = ThreadingHTTPServer(("127.0.0.1", 0), Sum)
    print(f"http://127.0.0.1:{server.server_port}", flush=True)
    server.serve_forever()
