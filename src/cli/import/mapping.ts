import type { ImportRecord } from "../../rules/import-record.ts";
import { counted } from "../output.ts";
import type { Entry } from "./reader.ts";

/** Postern's name for each of the source's names that a flag lists. */
export type Renames = ReadonlyMap<string, string>;

export interface MappingOptions {
  readonly usernames?: boolean | undefined;
  readonly groups?: boolean;
  readonly group?: Renames;
  readonly attributes?: boolean;
  readonly attribute?: Renames;
  readonly userAttribute?: Renames;
}

const RENAME_FLAGS = {
  group: "--group",
  attribute: "--attribute",
  userAttribute: "--user-attribute",
} as const;

type RenameFlag = keyof typeof RENAME_FLAGS;

/** The flags that would carry over each kind of data. */
const REMEDIES = {
  usernames: "--usernames",
  roles: "--groups or --group",
  metadata: "--attributes, --attribute or --user-attribute",
} as const;

/** Turns the source's usernames, roles and metadata into a record's fields, as the flags ask. */
export class Mapping {
  readonly #options: MappingOptions;
  /** The flags, each with its name, that no record has matched yet. */
  readonly #unmatched: Set<string>;
  readonly #unmapped = { usernames: 0, roles: 0, metadata: 0 };

  constructor(options: MappingOptions) {
    this.#options = options;
    const { group, attribute, userAttribute } = options;
    const named = (flag: RenameFlag, renames?: Renames) =>
      [...(renames?.keys() ?? [])].map((name) => `${RENAME_FLAGS[flag]} ${name}`);
    this.#unmatched = new Set([
      ...named("group", group),
      ...named("attribute", attribute),
      ...named("userAttribute", userAttribute),
    ]);
  }

  apply(record: ImportRecord, { roles = [], metadata, userMetadata }: Entry): ImportRecord {
    const options = this.#options;
    const groups = roles.flatMap((role) => this.#rename("group", role, options.groups));
    const [own, selfWritten] = [valuesOf(metadata), valuesOf(userMetadata)];
    // What people wrote for themselves comes first, so that it replaces nothing of the source's own.
    const attributes = [
      ...selfWritten.flatMap(([key, value]) =>
        this.#rename("userAttribute", key).map((name) => [name, value]),
      ),
      ...own.flatMap(([key, value]) =>
        this.#rename("attribute", key, options.attributes).map((name) => [name, value]),
      ),
    ];

    if (record.username && !options.usernames) this.#unmapped.usernames++;
    if (groups.length < roles.length) this.#unmapped.roles++;
    if (attributes.length < own.length + selfWritten.length) this.#unmapped.metadata++;
    return {
      ...record,
      username: options.usernames ? record.username : undefined,
      ...(groups.length > 0 && { groups: [...new Set([...(record.groups ?? []), ...groups])] }),
      ...(attributes.length > 0 && {
        attributes: { ...record.attributes, ...Object.fromEntries(attributes) },
      }),
    };
  }

  /** Sentences about the data that no flag asked for, and the flags that found no data. */
  warnings(): string[] {
    const unmapped = (["usernames", "roles", "metadata"] as const)
      .filter((kind) => this.#unmapped[kind] > 0)
      .map(
        (kind) =>
          `No flag asks for ${kind} found in ${counted(this.#unmapped[kind], "record")}. See ${REMEDIES[kind]}.`,
      );
    return [...unmapped, ...[...this.#unmatched].map((flag) => `No record matches ${flag}.`)];
  }

  /** Postern's name for one of the source's, or none if it is not to be carried over. */
  #rename(flag: RenameFlag, name: string, keepsAll = false): string[] {
    const renamed = this.#options[flag]?.get(name);
    if (renamed === undefined) return keepsAll ? [name] : [];
    this.#unmatched.delete(`${RENAME_FLAGS[flag]} ${name}`);
    return [renamed];
  }
}

function valuesOf(metadata: Entry["metadata"] = {}): [string, unknown][] {
  return Object.entries(metadata).filter(([, value]) => value !== null && value !== undefined);
}
