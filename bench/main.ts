import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { startLocalServer } from "../src/cli/local/server.ts";
import { startFloor } from "./floor-server.ts";
import { type Client, quantile, type Round, refreshingClient, runRound } from "./load.ts";
import { prepareSignIns } from "./sign-in.ts";

const METHOD = { clients: 16, warmUpSeconds: 5, rounds: 9, secondsPerRound: 2 };

const { values: flags } = parseArgs({ options: { json: { type: "string" } } });
const folder = await mkdtemp(join(tmpdir(), "postern-bench-"));
console.log("Starting Postern and the floor…");
const postern = await startLocalServer({
  configPath: join(import.meta.dirname, "../wrangler.toml"),
  port: 0,
  stateFolder: join(folder, "postern"),
  settings: { RATE_LIMITS: "off" },
  onLog: () => undefined,
});
const floor = await startFloor(join(folder, "floor"));

try {
  const signIn = await prepareSignIns(postern);
  const clients = { postern: [] as Client[], floor: [] as Client[] };
  for (let index = 0; index < METHOD.clients; index++) {
    clients.postern.push(
      refreshingClient(postern.origin, await signIn(`person-${index}@example.com`)),
    );
    clients.floor.push(refreshingClient(floor.origin, await floor.openSession()));
  }
  const refresh = await compare(clients);
  const machine = `${cpus().length} × ${cpus()[0]?.model}`;

  console.table({ postern: refresh.postern, floor: refresh.floor });
  console.log(
    `refreshVsFloor ${refresh.ratio} (rounds: ${refresh.ratios.join(", ")})\non ${machine}`,
  );
  const figures = { refreshVsFloor: refresh.ratio, refresh, method: METHOD, machine };
  if (flags.json) await writeFile(flags.json, `${JSON.stringify(figures, null, 2)}\n`);
} finally {
  await Promise.all([postern.stop(), floor.stop()]);
  await rm(folder, { recursive: true, force: true });
}

/** The two take turns, and swap who goes first, so that a drift in the machine's speed hits both. */
async function compare(clients: Record<"postern" | "floor", readonly Client[]>) {
  const names = ["postern", "floor"] as const;
  for (const name of names) await runRound(clients[name], METHOD.warmUpSeconds);
  const rounds = { postern: [] as Round[], floor: [] as Round[] };
  for (let round = 0; round < METHOD.rounds; round++) {
    console.log(`Round ${round + 1} of ${METHOD.rounds}`);
    for (const name of round % 2 === 0 ? names : names.toReversed()) {
      rounds[name].push(await runRound(clients[name], METHOD.secondsPerRound));
    }
  }
  const ratios = rounds.postern.map(({ perSecond }, round) =>
    rounded(perSecond / (rounds.floor[round]?.perSecond ?? 0), 2),
  );
  return {
    ratio: quantile(ratios, 0.5),
    ratios,
    postern: summarize(rounds.postern),
    floor: summarize(rounds.floor),
  };
}

function summarize(rounds: readonly Round[]) {
  const latencies = rounds.flatMap((round) => round.latencies);
  return {
    perSecond: rounded(
      quantile(
        rounds.map((round) => round.perSecond),
        0.5,
      ),
      0,
    ),
    medianMs: rounded(quantile(latencies, 0.5), 1),
    p99Ms: rounded(quantile(latencies, 0.99), 1),
  };
}

function rounded(value: number, digits: number): number {
  return Number(value.toFixed(digits));
}
