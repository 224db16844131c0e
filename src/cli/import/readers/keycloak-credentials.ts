import { argon2Hash, type Pbkdf2Digest, pbkdf2Hash } from "../../../rules/password-hashes.ts";
import { namesOf, objectOf, textOf } from "../decoding/values.ts";
import { type Person, shown } from "./person.ts";

const DIGESTS = new Map<unknown, Pbkdf2Digest>([
  ["pbkdf2", "sha1"],
  ["pbkdf2-sha256", "sha256"],
  ["pbkdf2-sha512", "sha512"],
]);
const OTP_ALGORITHMS = new Map<unknown, "SHA1" | "SHA256" | "SHA512">([
  ["HmacSHA1", "SHA1"],
  ["HmacSHA256", "SHA256"],
  ["HmacSHA512", "SHA512"],
]);

type Fields = Record<string, unknown>;

export function addCredential(person: Person, credential: Fields, mustChangePassword: boolean) {
  const secret = objectOf(credential.secretData);
  const data = objectOf(credential.credentialData);
  switch (credential.type) {
    case "password":
      if (!mustChangePassword) return addPassword(person, secret, data);
      return person.leave("password", "The password is temporary, or had to be changed.");
    case "otp":
      return addOtp(person, secret, data);
    case "password-history":
      return;
    default:
      person.leave("factor", `The credential ${shown(credential.type)} cannot be carried over.`);
  }
}

function addPassword(person: Person, secret: Fields, data: Fields): void {
  const key = textOf(secret.value);
  const salt = textOf(secret.salt) ?? "";
  const iterations = Number(data.hashIterations);
  const digest = DIGESTS.get(data.algorithm);
  const parameter = (name: string) => {
    const values = objectOf(data.additionalParameters)[name];
    return namesOf(values)[0] ?? "";
  };
  if (!key) {
    person.leave("password", "The password has no hash. Only kc.sh export gives hashes.");
  } else if (digest) {
    person.addPassword(pbkdf2Hash({ digest, iterations, salt, key }));
  } else if (data.algorithm === "argon2") {
    const cost = {
      version: parameter("version") === "1.0" ? 16 : 19,
      memory: Number(parameter("memory")),
      parallelism: Number(parameter("parallelism")),
    };
    person.addPassword(argon2Hash({ type: parameter("type"), ...cost, iterations, salt, key }));
  } else if (data.algorithm === "bcrypt") {
    person.addPassword(key);
  } else {
    person.leave("password", `The hash algorithm ${shown(data.algorithm)} is not supported.`);
  }
}

function addOtp(person: Person, secret: Fields, data: Fields): void {
  const algorithm = OTP_ALGORITHMS.get(data.algorithm ?? "HmacSHA1");
  const digits = Number(data.digits ?? 6);
  const period = Number(data.period ?? 30);
  if (data.subType !== "totp") {
    person.leave("factor", "Only time-based codes can be carried over.");
  } else if (!algorithm || !Number.isSafeInteger(digits) || !Number.isSafeInteger(period)) {
    person.leave("factor", "The authenticator app's parameters are not supported.");
  } else {
    const value = typeof secret.value === "string" ? secret.value : "";
    const key = data.secretEncoding === "BASE32" ? value : Buffer.from(value);
    person.addTotp(key, { algorithm, digits, period });
  }
}
