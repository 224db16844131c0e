import type { ProjectConfig } from "../project/read-config.ts";
import { UserError } from "../user-error.ts";
import type { Cloudflare } from "./cloudflare.ts";

/** What the account already has of this deployment. */
export interface Survey {
  readonly hasDatabase: boolean;
  /** If so, the realm has served, and only its own `MASTER_KEYS` will do. */
  readonly hasSealedData: boolean;
  readonly secretNames: readonly string[];
}

export const EMPTY_ACCOUNT: Survey = { hasDatabase: false, hasSealedData: false, secretNames: [] };

const TABLES = "select name from sqlite_master where type = 'table'";
const PLATFORM_TABLE = /^(?:_cf_|sqlite_|d1_)/;
/** Whatever else gets sealed, one of these comes first. */
const SEALED_DATA = `select 'realm' as name from realm where sealed_derivation_key is not null
  union all select 'application_keys' from application_keys limit 1`;

/** Looks at the account and changes nothing. It stops at whatever is not safely Postern's. */
export async function survey(cloudflare: Cloudflare, config: ProjectConfig): Promise<Survey> {
  const { workerName, database } = config;
  const secretNames = (await cloudflare.secretNames()) ?? [];
  if (!(await cloudflare.databaseNames()).includes(database.name)) {
    if (!secretNames.includes("MASTER_KEYS")) return { ...EMPTY_ACCOUNT, secretNames };
    throw new UserError(
      `The Worker ${workerName} is deployed, but there is no database named ${database.name}. ` +
        `Mend database_name, or to start again with no data, run "wrangler d1 create ${database.name}".`,
    );
  }

  const tables = (await cloudflare.selectNames(TABLES)).filter(
    (name) => !PLATFORM_TABLE.test(name),
  );
  if (tables.length > 0 && !tables.includes("realm")) {
    throw new UserError(
      `The database ${database.name} is not Postern's. Choose another database_name.`,
    );
  }
  const hasSealedData = tables.length > 0 && (await cloudflare.selectNames(SEALED_DATA)).length > 0;
  return { hasDatabase: true, hasSealedData, secretNames };
}
