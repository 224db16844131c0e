import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { createWriteStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { hashSync } from "bcryptjs";
import * as z from "zod";
import { withTemporaryFolder } from "../../src/cli/files/temporary-folder.ts";
import { SECOND } from "../../src/lib/clock.ts";
import { type Findings, rounded, spreadOf } from "../figures.ts";
import { ADMIN_TOKEN, type Postern, startPostern } from "../servers/postern.ts";
import { signIn } from "../sign-in.ts";

const PEOPLE = Number(process.env.BENCH_PEOPLE ?? 100_000);
const PAUSE_BETWEEN_SIGN_INS = SECOND / 2;
const COMMAND = join(import.meta.dirname, "../../bin/postern.js");
const PEAK_MEMORY = pathToFileURL(join(import.meta.dirname, "../peak-memory.ts")).href;

/** Times the real command on an export of Auth0's, whose two files it must join. */
export async function importPeople(): Promise<Findings> {
  const tenth = await importInEmptyRealm(Math.round(PEOPLE / 10));
  const all = await importInEmptyRealm(PEOPLE);
  return {
    results: {
      importSeconds: spreadOf([all.seconds]),
      importMegabytes: spreadOf([all.megabytes]),
      importAtTenTimesPeople: spreadOf([all.seconds / tenth.seconds]),
      slowestSignInDuringImportSeconds: spreadOf([all.slowestSignInMs / SECOND]),
    },
    table: { tenth, all },
  };
}

async function importInEmptyRealm(people: number) {
  await using postern = await startPostern();
  const anchor = await postern.addApplication("bench");
  await signIn(postern, anchor, "warm-up@example.com");
  return await withTemporaryFolder(async (folder) => {
    const files = await writeExport(folder, people);
    const running = runImport(postern, anchor, files, people);
    const [figures, latencies] = await Promise.all([
      running,
      signInUntil(running, postern, anchor),
    ]);
    const { median, greatest } = spreadOf(latencies);
    return {
      people,
      ...figures,
      signIns: latencies.length,
      medianSignInMs: Math.round(median),
      slowestSignInMs: Math.round(greatest),
    };
  });
}

async function runImport({ origin }: Postern, anchor: string, files: string[], people: number) {
  const flags = ["--from", "auth0", "--application", anchor, "--url", origin, "--json"];
  const start = performance.now();
  const { stdout, stderr } = await promisify(execFile)(
    process.execPath,
    ["--import", PEAK_MEMORY, COMMAND, "import", ...files, ...flags],
    { env: { ...process.env, POSTERN_ADMIN_TOKEN: ADMIN_TOKEN } },
  );
  const seconds = rounded((performance.now() - start) / SECOND, 1);
  z.object({ imported: z.literal(people), problems: z.tuple([]) }).parse(JSON.parse(stdout));
  const [, kibibytes] = /Peak memory: (\d+)/.exec(stderr) ?? [];
  return { seconds, megabytes: Math.round(Number(kibibytes) / 1024) };
}

/** Signs newcomers in through the pages, one after another. One that fails stops the benchmark. */
async function signInUntil(work: Promise<unknown>, postern: Postern, anchor: string) {
  const ended = work.then(() => true);
  const latencies: number[] = [];
  do {
    const start = performance.now();
    await signIn(postern, anchor, `newcomer-${latencies.length}@example.com`);
    latencies.push(performance.now() - start);
  } while (!(await Promise.race([ended, sleep(PAUSE_BETWEEN_SIGN_INS, false)])));
  return latencies;
}

/** Everyone has a password, and every fifth person a Google identity too. The ids are in no order. */
async function writeExport(folder: string, people: number): Promise<string[]> {
  const passwordHash = hashSync("a password for the benchmark", 10);
  async function write(name: string, row: (id: string, email: string, index: number) => object) {
    function* lines() {
      for (let index = 0; index < people; index++) {
        const id = createHash("sha256").update(String(index)).digest("hex").slice(0, 24);
        yield `${JSON.stringify(row(id, `${id}@example.com`, index))}\n`;
      }
    }
    await pipeline(lines, createWriteStream(join(folder, name)));
    return join(folder, name);
  }
  return [
    await write("users.ndjson", (id, email, index) => ({
      user_id: `auth0|${id}`,
      email,
      email_verified: true,
      given_name: "Pat",
      family_name: `Number ${index}`,
      identities: index % 5 === 0 ? [{ provider: "google-oauth2", user_id: `1${index}` }] : [],
    })),
    await write("hashes.ndjson", (id, email) => ({ _id: { $oid: id }, email, passwordHash })),
  ];
}
