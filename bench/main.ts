import { execSync } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { OFFLINE } from "../src/cli/wrangler.ts";
import { chart } from "./chart.ts";
import type { Findings, Spread } from "./figures.ts";
import { METHOD } from "./load.ts";
import { far, roundTrips } from "./measurements/far.ts";
import { growth } from "./measurements/growth.ts";
import { heap } from "./measurements/heap.ts";
import { importPeople } from "./measurements/import-people.ts";
import { info } from "./measurements/info.ts";
import { poll } from "./measurements/poll.ts";
import { refresh } from "./measurements/refresh.ts";
import { startup } from "./measurements/startup.ts";

const MEASUREMENTS = {
  refresh,
  far,
  roundTrips,
  poll,
  info,
  startup,
  growth,
  heap,
  import: importPeople,
};

const TARGETS: Readonly<Record<string, readonly ["≥" | "≤", number]>> = {
  refreshVsFloor: ["≥", 0.85],
  refreshVsWorkersOauthProvider: ["≥", 1.25],
  refreshVsOpenAuth: ["≥", 1.05],
  farRefreshVsFloor: ["≤", 1.15],
  pollVsFloor: ["≥", 0.8],
  infoVsFloor: ["≥", 0.8],
  startupVsFloor: ["≤", 3],
  refreshAtTenTimesData: ["≥", 0.9],
  heapMegabytes: ["≤", 64],
  importSeconds: ["≤", 180],
  importMegabytes: ["≤", 300],
  importAtTenTimesPeople: ["≤", 12],
  slowestSignInDuringImportSeconds: ["≤", 5],
};

const { values: flags, positionals: names } = parseArgs({
  options: { json: { type: "string" }, chart: { type: "string" } },
  allowPositionals: true,
});
const unknown = names.find((name) => !Object.hasOwn(MEASUREMENTS, name));
if (unknown) {
  console.error(
    `No measurement is called ${unknown}. Choose from ${Object.keys(MEASUREMENTS).join(", ")}.`,
  );
  process.exit(2);
}
Object.assign(process.env, OFFLINE);

const results: Record<string, Spread> = {};
const tables: Record<string, Findings["table"]> = {};
for (const [name, measure] of Object.entries(MEASUREMENTS)) {
  if (names.length > 0 && !names.includes(name)) continue;
  console.log(`Measuring ${name}, ${Math.round(process.uptime())} s in…`);
  if (measure === refresh)
    execSync("npm ci --silent", { cwd: join(import.meta.dirname, "peers"), stdio: "inherit" });
  const findings = await measure();
  console.table(findings.table);
  Object.assign(results, findings.results);
  tables[name] = findings.table;
}

const machine = `${cpus().length} × ${cpus()[0]?.model}`;
console.table(
  Object.fromEntries(Object.entries(results).map(([key, spread]) => [key, judged(key, spread)])),
);
console.log(`On ${machine}, in ${Math.round(process.uptime())} s.`);

const medians = Object.fromEntries(
  Object.entries(results).map(([key, { median }]) => [key, median]),
);
const figures = { ...medians, spreads: results, tables, method: METHOD, machine };
if (flags.json) await writeFile(flags.json, `${JSON.stringify(figures, null, 2)}\n`);
if (flags.chart && tables.refresh) await writeFile(flags.chart, chart(tables.refresh));

function judged(key: string, spread: Spread) {
  const [direction, bound = Number.NaN] = TARGETS[key] ?? [];
  const isMet = direction === "≥" ? spread.median >= bound : spread.median <= bound;
  return { ...spread, target: `${direction} ${bound}`, isMet };
}
