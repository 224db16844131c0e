import type { DatabaseSync, StatementSync } from "node:sqlite";
import { foldAddress } from "../../lib/email-address.ts";
import type { ImportedIdentity, ImportRecord } from "../../rules/import-record.ts";
import { foldUsername } from "../../rules/usernames.ts";
import type { Finding } from "./problem-log.ts";
import type { IndexedRecord, RecordIndex } from "./record-index.ts";

// The server sees one batch at a time, so the command decides which record gets an id, an address,
// an identity or a username that several records have.

const keyOf = {
  id: (id: string) => `id ${id}`,
  address: (address: string) => `address ${foldAddress(address)}`,
  identity: ({ provider, subject }: ImportedIdentity) => `identity ${provider} ${subject}`,
  username: (username: string) => `username ${foldUsername(username)}`,
};

interface Settled {
  /** What remains of the record, if it is imported at all. */
  readonly record?: ImportRecord;
  readonly leftBehind: readonly Finding[];
}

/** Gives each id, address, identity and username to the first record that is offered with it. */
export class Duplicates {
  readonly #index: RecordIndex;
  readonly #find: StatementSync;
  readonly #take: StatementSync;

  constructor(db: DatabaseSync, index: RecordIndex) {
    db.exec("create table holders (key text primary key, position integer) without rowid");
    this.#index = index;
    this.#find = db.prepare("select position from holders where key = ?");
    this.#take = db.prepare("insert or ignore into holders values (?, ?)");
  }

  settle({ place, record }: IndexedRecord): Settled {
    const sameId = this.#holderOf(keyOf.id(record.id));
    if (sameId)
      return { leftBehind: [{ what: "record", reason: `It repeats the id of ${sameId}.` }] };

    const leftBehind: Finding[] = [];
    const isFree = (what: Finding["what"], name: string, key: string) => {
      const holder = this.#holderOf(key);
      if (holder) leftBehind.push({ what, reason: `${name} goes to ${holder}.` });
      return !holder;
    };
    const kept = {
      ...record,
      otherEmails: record.otherEmails?.filter((email) =>
        isFree("address", "One of its further addresses", keyOf.address(email)),
      ),
      identities: record.identities?.filter((identity) =>
        isFree("identity", `Its ${identity.provider} identity`, keyOf.identity(identity)),
      ),
    };
    if (kept.username && !isFree("username", "Its username", keyOf.username(kept.username)))
      kept.username = undefined;

    const winner = kept.email && this.#holderOf(keyOf.address(kept.email));
    if (winner) {
      // An address that proves nothing does not cost a person the account at their verified one.
      const standIn = kept.emailVerified ? undefined : kept.otherEmails?.shift();
      if (standIn === undefined) return { leftBehind: [lostTo(winner, record)] };
      leftBehind.push({ what: "address", reason: `Its unverified address goes to ${winner}.` });
      [kept.email, kept.emailVerified] = [standIn, true];
    }
    for (const key of keysOf(kept)) this.#take.run(key, place.position);
    return { record: kept, leftBehind };
  }

  /** Names the record that holds the key, if any does. */
  #holderOf(key: string): string | undefined {
    const found = this.#find.get(key);
    if (!found) return undefined;
    const { id, file, line } = this.#index.at(Number(found.position)).place;
    return `the record ${id} (${file}, line ${line})`;
  }
}

function keysOf({ id, email, otherEmails = [], identities = [], username }: ImportRecord) {
  return [
    keyOf.id(id),
    ...[...(email ? [email] : []), ...otherEmails].map(keyOf.address),
    ...identities.map(keyOf.identity),
    ...(username ? [keyOf.username(username)] : []),
  ];
}

function lostTo(winner: string, { passwordHash, identities = [], totp, blocked }: ImportRecord) {
  const parts = [
    ...(passwordHash ? ["password"] : []),
    ...identities.map(({ provider }) => `${provider} identity`),
    ...(totp ? ["authenticator app"] : []),
    ...(blocked ? ["block"] : []),
  ];
  const list = new Intl.ListFormat("en-GB").format(parts);
  const lost = list && ` It is left behind with its ${list}.`;
  return { what: "record", reason: `Its address goes to ${winner}.${lost}` } satisfies Finding;
}
