import { firebaseHash, pbkdf2Hash } from "../../../rules/password-hashes.ts";
import { Columns, EMAIL_ALIASES, type RowOf } from "../decoding/columns.ts";
import type { TextFile } from "../decoding/open-file.ts";
import type { ReadOptions } from "../reader.ts";
import { type Person, readPerson, shown } from "./person.ts";

const USERS = {
  columns: {
    id: ["user_id"],
    first_name: ["given_name"],
    last_name: ["family_name", "surname"],
    username: [],
    primary_email_address: EMAIL_ALIASES,
    primary_phone_number: ["phone", "phone_number"],
    verified_email_addresses: ["verified_emails"],
    unverified_email_addresses: ["unverified_emails"],
    totp_secret: ["totp"],
    password_digest: ["password_hash"],
    password_hasher: ["hasher"],
    banned: ["blocked"],
    created_at: [],
  },
  unused: /^(un)?verifiedphonenumbers$/,
  block: "banned" as const,
};

export async function* readClerk(files: readonly TextFile[], options: ReadOptions) {
  const columns = new Columns(USERS, options);
  for (const file of files) {
    await columns.require(file, "id", "primary_email_address", "unverified_email_addresses");
    await columns.requireHashes(file, "password_digest");
  }
  options.warn("Clerk's export has no bans and no social identities, so they are not imported.");
  for (const file of files) {
    for await (const row of columns.read(file)) {
      yield readPerson(row, "id", (person) => fill(person, row));
    }
  }
}

function fill(person: Person, row: RowOf<typeof USERS>): void {
  const verified = addressesIn(row.text("verified_email_addresses"));
  const unverified = addressesIn(row.text("unverified_email_addresses"));
  const email = row.text("primary_email_address") ?? verified[0] ?? unverified[0];
  const isOther = (address: string) => address.toLowerCase() !== email?.toLowerCase();
  const otherEmails = verified.filter(isOther);
  person.set({
    email,
    emailVerified: email !== undefined && unverified.every(isOther),
    otherEmails: otherEmails.length > 0 ? otherEmails : undefined,
    firstName: row.text("first_name"),
    lastName: row.text("last_name"),
    username: row.text("username"),
    blocked: row.flag("banned") || undefined,
    createdAt: row.time("created_at"),
  });
  if (unverified.some(isOther)) person.leave("address", "A further address was never verified.");
  person.leavePhone(row.text("primary_phone_number"));
  const digest = row.text("password_digest");
  if (digest) addPassword(person, digest, row.text("password_hasher") ?? "bcrypt");
  const totp = row.text("totp_secret");
  if (totp) person.addTotp(totp);
}

function addressesIn(cell = ""): string[] {
  return cell.split(/[|,;\s]+/).filter(Boolean);
}

function addPassword(person: Person, digest: string, hasher: string): void {
  const hash = hashOf(digest, hasher.toLowerCase());
  if (hash) person.addPassword(hash);
  else person.leave("password", `The password hasher ${shown(hasher)} is not supported.`);
}

function hashOf(digest: string, hasher: string): string | undefined {
  switch (hasher) {
    case "bcrypt":
    case "argon2i":
    case "argon2id":
      return digest;
    case "pbkdf2_sha256":
    case "pbkdf2_sha256_django": {
      const [, iterations, written = "", key = ""] = digest.split("$");
      // Django's salt is the characters themselves.
      const salt = hasher.endsWith("django") ? Buffer.from(written).toString("base64") : written;
      return pbkdf2Hash({ digest: "sha256", iterations: Number(iterations), salt, key });
    }
    case "scrypt_firebase": {
      const [key = "", salt = "", signerKey = "", saltSeparator = "", rounds, memCost] =
        digest.split("$");
      const cost = { rounds: Number(rounds), memCost: Number(memCost) };
      return firebaseHash({ key, salt, signerKey, saltSeparator, ...cost });
    }
    default:
      return undefined;
  }
}
