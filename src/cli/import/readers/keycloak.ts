import { InputError } from "../../user-error.ts";
import { Columns, EMAIL_ALIASES, type RowOf, VERIFIED_ALIASES } from "../decoding/columns.ts";
import { readJsonRows } from "../decoding/json.ts";
import type { TextFile } from "../decoding/open-file.ts";
import type { RawRow } from "../decoding/raw-row.ts";
import { BadRecord } from "../decoding/row.ts";
import { namesOf, objectOf, textOf } from "../decoding/values.ts";
import type { ReadOptions } from "../reader.ts";
import { addCredential } from "./keycloak-credentials.ts";
import { type Person, readPerson } from "./person.ts";

const USERS = {
  columns: {
    id: [],
    username: [],
    email: EMAIL_ALIASES,
    emailVerified: VERIFIED_ALIASES,
    firstName: [],
    lastName: [],
    enabled: [],
    createdTimestamp: [],
    attributes: [],
    requiredActions: [],
    credentials: [],
    federatedIdentities: [],
    serviceAccountClientId: [],
    federationLink: [],
    realmRoles: [],
    clientRoles: [],
    groups: [],
  },
  unused: /^(totp|disableablecredentialtypes|notbefore|clientconsents|access|origin|self)$/,
};

/** Keycloak gives these to everyone. */
const DEFAULT_ROLES = /^(default-roles-.*|offline_access|uma_authorization|account\/.*)$/;
/** A file that begins so has people and nothing else, and need not be searched for providers. */
const USERS_FILE = /^\s*\{\s*"realm"\s*:\s*"([^"]*)"\s*,\s*"users"\s*:\s*\[\s*\{/;

export async function* readKeycloak(files: readonly TextFile[], options: ReadOptions) {
  const providers = await readRealm(files);
  const providerOf = (alias: unknown) => {
    if (providers.has(alias)) return providers.get(alias);
    options.warn(
      "Without the realm file, the aliases google, github and discord are taken to mean those sites. Add REALM-realm.json if one stands for another server.",
    );
    return alias;
  };
  const columns = new Columns(USERS, options);
  for (const file of files) {
    for await (const raw of readJsonRows(file)) {
      if (!isUser(raw)) continue;
      const row = columns.row(file, raw);
      yield readPerson(row, "id", (person) => {
        if (raw.table === "federatedUsers") throw new BadRecord("The user is kept in LDAP.");
        fill(person, row, providerOf);
      });
    }
  }
}

function isUser({ table = "users", isProperty }: RawRow): boolean {
  return !isProperty && (table === "users" || table === "federatedUsers");
}

/** Checks that the files are one realm's and have people. Gives the provider behind each alias. */
async function readRealm(files: readonly TextFile[]): Promise<Map<unknown, unknown>> {
  const providers = new Map<unknown, unknown>();
  const realms = new Set<unknown>();
  let hasUsers = false;
  for (const file of files) {
    if (file.kind !== "json") throw new InputError(`${file.path} is not Keycloak's JSON.`);
    const [isUsersFile, realm] = USERS_FILE.exec(file.head) ?? [];
    if (isUsersFile) {
      realms.add(realm);
      hasUsers = true;
      continue;
    }
    for await (const row of readJsonRows(file)) {
      const value = objectOf(row.value);
      if (row.table === "realm") realms.add(row.value);
      if (row.table === "identityProviders") providers.set(value.alias, kindOf(value));
      if (!row.table && "realm" in value) {
        throw new InputError(`${file.path} is a list of realms. Export one, with --realm.`);
      }
      hasUsers ||= isUser(row) && "id" in value && !value.serviceAccountClientId;
    }
  }
  if (realms.size > 1) throw new InputError("The files are of several realms. Give one realm's.");
  if (!hasUsers) {
    throw new InputError(
      "The files have no users. Keycloak writes them beside the realm file, so add each REALM-users-N.json.",
    );
  }
  return providers;
}

/** A GitHub Enterprise server numbers its own people, and those numbers are others' at github.com. */
function kindOf({ providerId, config }: Record<string, unknown>): unknown {
  const { baseUrl, apiUrl } = objectOf(config);
  const isElsewhere = [baseUrl, apiUrl].some(
    (url) => textOf(url) && !/^https:\/\/(api\.)?github\.com\/?$/i.test(String(url)),
  );
  return providerId === "github" && isElsewhere ? "github-enterprise" : providerId;
}

function fill(
  person: Person,
  row: RowOf<typeof USERS>,
  providerOf: (alias: unknown) => unknown,
): void {
  if (row.text("serviceAccountClientId")) throw new BadRecord("The user is a service account.");
  const username = row.text("username");
  person.set({
    email: row.text("email"),
    emailVerified: row.flag("emailVerified") ?? false,
    firstName: row.text("firstName"),
    lastName: row.text("lastName"),
    // A realm can use addresses as its usernames.
    username: username?.includes("@") ? undefined : username,
    blocked: row.flag("enabled") === false || undefined,
    createdAt: row.time("createdTimestamp"),
  });
  person.mappable = { roles: rolesOf(row), metadata: unlist(person.metadataIn(row, "attributes")) };

  const mustChange = namesOf(row.value("requiredActions")).includes("UPDATE_PASSWORD");
  const credentials = row.objects("credentials");
  const identities = row.objects("federatedIdentities");
  if (row.text("federationLink")) {
    person.leave("password", "The password is kept in LDAP or another user store.");
  } else if (!row.hasColumn("credentials") && identities.length === 0) {
    person.leave("password", "The record has no credentials. Only kc.sh export gives them.");
  }
  for (const credential of credentials) {
    if (credential.type === "password" && row.text("federationLink")) continue;
    addCredential(person, credential, mustChange);
  }
  for (const { identityProvider: alias, userId, userName: label } of identities) {
    person.addIdentity(providerOf(alias), userId, { label });
  }
}

function rolesOf(row: RowOf<typeof USERS>): string[] {
  const ofClients = Object.entries(objectOf(row.value("clientRoles"))).flatMap(([client, roles]) =>
    namesOf(roles).map((role) => `${client}/${role}`),
  );
  const roles = [...namesOf(row.value("realmRoles")), ...ofClients];
  const groups = namesOf(row.value("groups")).map((path) => path.replace(/^\//, ""));
  return [...roles.filter((role) => !DEFAULT_ROLES.test(role)), ...groups];
}

/** Keycloak keeps every attribute as a list. */
function unlist(attributes: Record<string, unknown>) {
  const entries = Object.entries(attributes).map(([name, values]) => [
    name,
    Array.isArray(values) && values.length === 1 ? textOf(values[0]) : values,
  ]);
  return Object.fromEntries(entries);
}
