// The server of loeve view. It has a fixed list of routes, so no part of a request ever becomes a path on the disk.
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { basename } from "node:path";
import { encode } from "../../parallel/wire.js";
import { reportHtml } from "../../report/report.js";
import type { Result } from "../../result/result.js";
import { encodeResult } from "../../result/store.js";
import { PAGE_STYLE, pageHtml } from "./markup.js";
import type { Status } from "./status.js";

const HEADERS = {
  "content-security-policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
};

/** Any other name is that of a site that has pointed it here. The port is free, since a tunnel may change it. */
const OWN_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;

const BYTES = "application/octet-stream";

/** The page's modules, by their paths in dist/. The command runs from dist/bundle/. */
function scripts(): [path: string, code: Buffer][] {
  const dist = new URL("../", import.meta.url);
  const viewer = readdirSync(new URL("report", dist)).filter((name) => /^viewer(-[\w-]+)?\.js$/.test(name));
  const paths = ["cli/view/page.js", "parallel/wire.js", ...viewer.map((name) => `report/${name}`)];
  return paths.map((path) => [`/${path}`, readFileSync(new URL(path, dist))]);
}

export class ViewServer {
  private readonly server = createServer((request, response) => this.respond(request, response));
  private readonly routes = new Map<string, [type: string, body: () => string | Uint8Array]>();
  private readonly pages = new Set<ServerResponse>();
  private status: Status = { state: "solving", text: "" };

  constructor(file: string) {
    this.routes.set("/", ["text/html; charset=utf-8", () => pageHtml(basename(file))]);
    this.routes.set("/page.css", ["text/css; charset=utf-8", () => PAGE_STYLE]);
    for (const [path, code] of scripts()) this.routes.set(path, ["text/javascript; charset=utf-8", () => code]);
  }

  /** Gives the page's address. */
  async listen(port: number): Promise<string> {
    await once(this.server.listen(port, "127.0.0.1"), "listening");
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/`;
  }

  offer(result: Result): void {
    this.routes.set("/result", [BYTES, () => encode(result)]);
    this.routes.set("/result.npz", [BYTES, () => encodeResult(result)]);
    this.routes.set("/report.html", [BYTES, () => reportHtml(result)]);
    this.status.result = crypto.randomUUID();
    this.announce(this.status);
  }

  announce(status: Status): void {
    this.status = { ...status, result: this.status.result };
    for (const page of this.pages) this.tell(page);
  }

  async close(): Promise<void> {
    const closed = once(this.server.close(), "close");
    this.server.closeAllConnections();
    await closed;
  }

  private tell(page: ServerResponse): void {
    page.write(`data: ${JSON.stringify(this.status)}\n\n`);
  }

  private respond({ method, url = "", headers }: IncomingMessage, response: ServerResponse): void {
    const send = (status: number, body: string | Uint8Array, type = "text/plain; charset=utf-8"): void =>
      void response.writeHead(status, { ...HEADERS, "content-type": type }).end(body);
    const path = url.replace(/\?.*/s, "");
    const route = this.routes.get(path);
    if (!OWN_HOST.test(headers.host ?? "")) send(403, "This page is served only as 127.0.0.1 or localhost.\n");
    else if (method !== "GET") send(405, "Only GET is served.\n");
    else if (path === "/status") {
      response.writeHead(200, { ...HEADERS, "content-type": "text/event-stream" }).write("retry: 1000\n");
      this.pages.add(response.on("close", () => this.pages.delete(response)));
      this.tell(response);
    } else if (!route) send(404, "There is no such page.\n");
    else {
      try {
        send(200, route[1](), route[0]);
      } catch (error) {
        send(500, `${(error as Error).message}\n`);
      }
    }
  }
}
