import { Secret } from "otpauth";
import type {
  ImportedTotp,
  ImportRecord,
  LeftBehind,
  RecordPart,
} from "../../../rules/import-record.ts";
import { hashFault } from "../../../rules/password-hashes.ts";
import { isObject } from "../decoding/raw-row.ts";
import { BadRecord, type Row } from "../decoding/row.ts";
import { isMangled, textOf, unpack } from "../decoding/values.ts";
import type { Entry } from "../reader.ts";

/** The providers whose ids are the same for every OAuth client. */
const PORTABLE_PROVIDERS = ["google", "github", "discord"];

type Profile = Omit<ImportRecord, "id" | "passwordHash" | "identities" | "totp">;

/** Collects what one record carries over, and what it leaves behind. */
export class Person {
  readonly record: ImportRecord;
  readonly leftBehind: LeftBehind[] = [];
  mappable: Pick<Entry, "roles" | "metadata" | "userMetadata"> = {};

  constructor(id: string) {
    this.record = { id, emailVerified: false };
  }

  set(profile: Profile): void {
    for (const [name, value] of Object.entries(profile)) {
      if (value === undefined) continue;
      // macOS writes an accent as a character of its own.
      Object.assign(this.record, { [name]: typeof value === "string" ? value.normalize() : value });
    }
  }

  /** Splits a full name at its last space, unless the record has separate names. */
  setFullName(name: string | undefined): void {
    const { firstName, lastName } = this.record;
    // Several providers fill an empty name with the address.
    if (!name || name.includes("@") || firstName || lastName) return;
    const words = name.normalize().split(/\s+/);
    if (words.length > 1) this.record.lastName = words.pop();
    this.record.firstName = words.join(" ");
  }

  leave(what: RecordPart, reason: string): void {
    this.leftBehind.push({ what, reason });
  }

  /** Reads a column of metadata. If it is damaged, the person is imported without it. */
  metadataIn<Name extends string>(row: Row<Name>, name: NoInfer<Name>) {
    const metadata = unpack(row.value(name) ?? {});
    if (isObject(metadata)) return metadata;
    this.leave("attribute", `The record's ${name} is not a JSON object.`);
    return {};
  }

  leavePhone(number: string | undefined): void {
    if (number) this.leave("identity", "A phone number is not imported.");
  }

  addPassword(hash: string): void {
    const fault = this.record.passwordHash ? "The person has a second password." : hashFault(hash);
    if (fault) this.leave("password", fault);
    else this.record.passwordHash = hash;
  }

  /** Takes the provider's name as Postern has it. */
  addIdentity(provider: unknown, id: unknown, more: { label?: unknown; isFromCsv?: boolean } = {}) {
    const name = textOf(provider) ?? "";
    const subject = textOf(id);
    const label = textOf(more.label);
    if (!PORTABLE_PROVIDERS.includes(name)) {
      this.leave("identity", `An identity of the kind ${shown(name)} cannot be carried over.`);
    } else if (!subject) {
      this.leave("identity", `The export lacks the person's id at ${name}.`);
    } else if (isMangled(subject, more.isFromCsv ?? false)) {
      this.leave("identity", `The id at ${name} was rounded, as a spreadsheet does.`);
    } else {
      this.record.identities ??= [];
      this.record.identities.push({ provider: name, subject, ...(label && { label }) });
    }
  }

  /** Takes the key as bytes, or in base32. */
  addTotp(key: Uint8Array | string, parameters: Omit<ImportedTotp, "secret"> = {}): void {
    const secret =
      typeof key === "string"
        ? key.replace(/\s|=+$/g, "").toUpperCase()
        : new Secret({ buffer: Uint8Array.from(key).buffer }).base32;
    if (!/^[A-Z2-7]+$/.test(secret)) {
      this.leave("factor", "The authenticator app's key is missing or damaged.");
    } else if (this.record.totp) {
      this.leave("factor", "Only the person's first authenticator app is imported.");
    } else {
      this.record.totp = { secret, ...parameters };
    }
  }
}

/** Makes a row's entry. A `BadRecord` leaves this record behind, and no other. */
export function readPerson<Name extends string>(
  row: Row<Name>,
  idColumn: NoInfer<Name>,
  fill: (person: Person) => void,
): Entry {
  try {
    const person = new Person(row.id(idColumn));
    fill(person);
    const { record, mappable, leftBehind } = person;
    const { file, line } = row.data;
    return { file, line, id: record.id, record, ...mappable, leftBehind };
  } catch (error) {
    if (!(error instanceof BadRecord)) throw error;
    return nobody(row.data, row.text(idColumn), { what: "record", reason: error.message });
  }
}

/** An entry that only reports something. */
export function nobody(
  { file, line }: Pick<Entry, "file" | "line">,
  id: string | undefined,
  problem: LeftBehind,
): Entry {
  return { file, line, id, leftBehind: [problem] };
}

/** Quotes a provider's or a scheme's name, unless a damaged file has something else in its place. */
export function shown(name: unknown): string {
  const text = textOf(name) ?? "";
  return /^[a-z][a-z\d._ -]{0,23}$/.test(text.toLowerCase()) ? `"${text}"` : '"unknown"';
}
