import { once } from "node:events";
import * as z from "zod";
import { checkPort } from "../../src/cli/local/server.ts";
import { connectRefresher } from "../clients.ts";
import { type Findings, rounded, spreadOf, summarizeEach } from "../figures.ts";
import { eachOnce, several } from "../load.ts";
import { startPostern } from "../servers/postern.ts";

const APPLICATIONS = 1000;
const PASSES = 3;
const MEGABYTE = 2 ** 20;

const Targets = z.array(z.object({ id: z.string(), webSocketDebuggerUrl: z.string() }));
const Usage = z.object({ result: z.object({ usedSize: z.number(), totalSize: z.number() }) });

/** Nothing forces a collection, so garbage counts. Locally the ledgers live in the same isolate too. */
export async function heap(): Promise<Findings> {
  const inspectorPort = await checkPort(0);
  await using postern = await startPostern({ inspectorPort });
  await postern.addAccounts(APPLICATIONS);
  const clients = await several(APPLICATIONS, async (index) => {
    const open = await postern.addAccessKey(
      await postern.addApplication(`bench-${index}`),
      index + 1,
    );
    return connectRefresher(postern.origin, await open());
  });

  const rounds = [];
  const megabytes = [];
  for (let pass = 0; pass < PASSES; pass++) {
    rounds.push(await eachOnce(clients));
    megabytes.push(rounded((await heapUsage(inspectorPort)).usedSize / MEGABYTE, 1));
  }
  return {
    results: { heapMegabytes: spreadOf(megabytes) },
    table: summarizeEach({ postern: rounds }),
  };
}

async function heapUsage(port: number) {
  const targets = Targets.parse(await (await fetch(`http://127.0.0.1:${port}/json`)).json());
  const worker = targets.find(({ id }) => id.startsWith("core:user:"));
  if (!worker) throw new Error(`The inspector lists no Worker: ${JSON.stringify(targets)}`);
  const socket = new WebSocket(worker.webSocketDebuggerUrl);
  await once(socket, "open");
  socket.send(JSON.stringify({ id: 1, method: "Runtime.getHeapUsage" }));
  const [{ data }] = await once(socket, "message");
  socket.close();
  return Usage.parse(JSON.parse(data)).result;
}
