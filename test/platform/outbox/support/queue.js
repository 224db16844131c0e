import { env } from "cloudflare:workers";
import { aClient } from "../../../support/oidc.js";
import { aServer } from "../../../support/server.js";
import { lostConnection, watchedDatabase, watchedObjects } from "../../../support/storage.js";

/** Runs an `insert … select` over the numbers `i` from 1 to `count`. */
export function insertMany(count, statement, ...values) {
  const numbers = `with recursive n(i) as (select 1 where ${count} > 0 union all select i + 1 from n where i < ${count})`;
  return env.DB.prepare(`${numbers} ${statement} from n`)
    .bind(...values)
    .run();
}

export function countOf(rows) {
  return env.DB.prepare(`select count(*) as total from ${rows}`).first("total");
}

export function idOf({ anchor }) {
  return env.DB.prepare("select id from applications where anchor = ?").bind(anchor).first("id");
}

/** Records ledgers for an account, as if it had signed in to that many more applications. */
export function addLedgers(accountId, count) {
  return insertMany(
    count,
    "insert into ledgers (application_id, subject, account_id) select 'app_' || i, ?1, ?1",
    accountId,
  );
}

/**
 * A server that notes each call to a ledger, and the rows that each round trip to D1 read and wrote.
 * `skipsLedgers` is for measuring D1 over many thousands of calls, which would take minutes to make.
 */
export function aMeteredServer({ isBroken = () => false, skipsLedgers = false, ...options } = {}) {
  const calls = [];
  const queries = [];
  const ledger = (name, stubOptions) =>
    watchedObjects("SESSION_LEDGER", async (method, proceed) => {
      if (isBroken(name)) throw Object.assign(lostConnection(), { retryable: false });
      calls.push({ name, method });
      return skipsLedgers ? { judgesDirectory: true } : proceed();
    }).getByName(name, stubOptions);
  const DB = watchedDatabase(async (sql, proceed) => {
    const result = await proceed();
    const total = (field) => [result].flat().reduce((sum, it) => sum + (it?.meta?.[field] ?? 0), 0);
    queries.push({ sql, read: total("rows_read"), written: total("rows_written") });
    return result;
  });
  return { ...aServer({ DB, SESSION_LEDGER: { getByName: ledger } }, options), calls, queries };
}

/** A server that notes the logout tokens which it sends. `answer` is given each endpoint's host. */
export function aSender(answer = () => new Response()) {
  const sent = [];
  const transport = async (request) => {
    const { host } = new URL(request.url);
    sent.push({ host, token: (await request.formData()).get("logout_token") });
    return answer(host);
  };
  return { ...aServer({}, { transport }), sent };
}

export function aClientAt(host, home, fields = {}) {
  return aClient({ backchannelLogoutUri: `https://${host}/logout` }, fields, home);
}
