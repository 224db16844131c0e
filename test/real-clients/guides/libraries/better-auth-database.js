// Has Better Auth write the SQLite database that the first argument names, with BETTER_AUTH_SECRET
// as its secret. Prints what the people in it know, and the ids that it gave them.
import { DatabaseSync } from "node:sqlite";
import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import { admin, anonymous, twoFactor } from "better-auth/plugins";
import { URI } from "otpauth";

const PASSWORD = "grüne-Ｗiese-77";
const GOOGLE_ID = "108234567890123456789";

const database = new DatabaseSync(process.argv[2]);
const options = {
  database,
  baseURL: "http://localhost",
  telemetry: { enabled: false },
  logger: { disabled: true },
  emailAndPassword: { enabled: true },
  plugins: [twoFactor(), admin(), anonymous()],
};
await (await getMigrations(options)).runMigrations();
const { api, $context } = betterAuth(options);
const { internalAdapter } = await $context;

async function signUp(name, changes) {
  const email = `${name.split(" ")[0].toLowerCase()}@better-auth.example.com`;
  const body = { name, email, password: PASSWORD };
  const { headers, response } = await api.signUpEmail({ body, returnHeaders: true });
  await internalAdapter.updateUser(response.user.id, { emailVerified: true, ...changes });
  const cookie = headers.getSetCookie().map((line) => line.split(";")[0]);
  return { id: response.user.id, email, headers: new Headers({ cookie: cookie.join("; ") }) };
}

async function beginTotp({ headers }) {
  const { totpURI } = await api.enableTwoFactor({ headers, body: { password: PASSWORD } });
  return URI.parse(totpURI);
}

const ada = await signUp("Ada Quill", { role: "admin" });
const ben = await signUp("Ben Möller");
const totp = await beginTotp(ben);
await api.verifyTOTP({ headers: ben.headers, body: { code: totp.generate() } });
// Cleo never confirms her first code.
const cleo = await signUp("Cleo Marsh");
await beginTotp(cleo);
const eli = await signUp("Eli Thorn", { banned: true });
// This is the call with which Better Auth ends a first sign-in through Google.
const { user: dev } = await internalAdapter.createOAuthUser(
  { name: "Dev Rowan", email: "dev@better-auth.example.com", emailVerified: true },
  { providerId: "google", issuer: "https://accounts.google.com", accountId: GOOGLE_ID },
);
const { user: guest } = await api.signInAnonymous();
database.close();

const people = Object.entries({ ada, ben, cleo, dev, eli, guest }).map(([name, { id, email }]) => [
  name,
  { id, email },
]);
const known = { password: PASSWORD, totpKey: totp.secret.base32, googleId: GOOGLE_ID };
console.log(JSON.stringify({ ...known, ...Object.fromEntries(people) }));
