import { spawnSync } from "node:child_process";

const PYTHON = process.env.PYTHON ?? "/usr/bin/python3";

/** Why tests that need these Python modules are skipped, if they are. */
export function missingPython(...modules) {
  const probe = `import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, ${JSON.stringify(modules)})))`;
  if (spawnSync(PYTHON, ["-c", probe]).status === 0) return undefined;
  const reason = `${PYTHON} with ${modules.join(" and ")} is not installed; PYTHON names another interpreter`;
  if (process.env.LOEVE_REQUIRE_ADDON) throw new Error(reason);
  return reason;
}

/** What the script prints. */
export function python(script, cwd) {
  const { status, stdout, stderr } = spawnSync(PYTHON, ["-c", script], { cwd, encoding: "utf8" });
  if (status !== 0) throw new Error(stderr);
  return stdout;
}
