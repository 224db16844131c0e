import { env } from "cloudflare:workers";
import { toHashColumns } from "../../../../../src/directory/credentials/passwords/stored-hash.ts";
import { Sealer } from "../../../../../src/lib/sealing.ts";
import { firebaseHash } from "../../../../../src/rules/password-hashes.ts";
import { choosePassword } from "../../../../support/passwords.js";
import { SETTINGS } from "../../../../support/server.js";
import { accountOf } from "../../../../support/sign-in.js";

export const sealer = new Sealer([SETTINGS.MASTER_KEYS]);

/** The vector that Firebase publishes, whose password is `user1password`. */
export const FIREBASE = {
  memCost: 14,
  rounds: 8,
  saltSeparator: "Bw==",
  signerKey:
    "jxspr8Ki0RYycVU8zykbdLGjFQ3McFUH0uiiTvC8pVMXAn210wjLNmdZJzxUECKbm0QsEmYUSDzZvpjeJ9WmXA==",
  salt: "42xEC+ixf3L2lw==",
  key: "lSrfV15cpx95/sZS2W9c9Kp6i/LVgQNDNC/qzrCnh1SAyZvqmZqAjTdn3aoItz+VHjoZilo78198JAdRuid5lQ==",
};
export const FIREBASE_HASH = firebaseHash(FIREBASE);

/** Someone whose row is as an import writes it, whether or not an import would take the hash. */
export async function aHolderOf(app, imported) {
  const { email } = await choosePassword(app);
  const { id } = await accountOf(email);
  const { hash, sealedHash } = await toHashColumns({ sealer }, id, imported);
  await env.DB.prepare("update passwords set hash = ?, sealed_hash = ? where account_id = ?")
    .bind(hash, sealedHash, id)
    .run();
  const query = "select account_id as accountId, hash, sealed_hash as sealedHash from passwords";
  const row = () => env.DB.prepare(`${query} where account_id = ?`).bind(id).first();
  return { email, id, row };
}
