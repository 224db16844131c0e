import type { Binding } from "../../../client/src/binding.ts";
import { InvalidTokenError } from "../../../client/src/index.ts";
import { ask } from "../ask.ts";
import { EXIT } from "../exit-codes.ts";
import { readTextFile, STANDARD_INPUT } from "../files/text-file.ts";
import { applicationArgument } from "../flags.ts";
import { aligned, printResult } from "../output.ts";
import { checkToken } from "../server/check-token.ts";
import { findOrigin, type ServerOptions, serverCommand } from "../server/find-server.ts";
import { fromClientError } from "../server/refusals.ts";
import { InputError } from "../user-error.ts";

interface VerifyOptions extends ServerOptions {
  readonly issuer?: string;
}

export const verify = serverCommand("verify")
  .description("check an access token against the application's keys, and print its claims")
  .addArgument(applicationArgument())
  .argument("[token]", "the token, or - for standard input", STANDARD_INPUT)
  .option("--issuer <name>", "the server's TOKEN_ISSUER; by default, its host")
  .action(async (applicationAnchor: string, given: string, options: VerifyOptions) => {
    const url = await findOrigin(options);
    const token = await readToken(given);
    try {
      const expected = { url, applicationAnchor, issuer: options.issuer };
      const { claims, binding } = await checkToken(token, expected);
      const boundTo = binding.key || binding.certificate ? binding : undefined;
      printResult(
        options,
        { valid: true, boundTo, claims },
        `${showVerdict(binding)}\n\n${showClaims(claims)}`,
      );
    } catch (error) {
      if (!(error instanceof InvalidTokenError)) throw fromClientError(error);
      const { reason, detail } = error;
      printResult(options, { valid: false, reason, detail }, `Not valid. ${detail}`);
      process.exitCode = EXIT.no;
    }
  });

/** Reads a token however it was pasted: wrapped, quoted, or with its scheme. */
async function readToken(given: string): Promise<string> {
  const text = given === STANDARD_INPUT ? await readStandardInput() : given;
  const token = text.replace(/^\W*(?:Authorization:\s*)?(?:Bearer|DPoP)\s|[\s"']/gi, "");
  if (token) return token;
  throw new InputError("No token was given.");
}

function readStandardInput(): Promise<string> {
  if (!process.stdin.isTTY) return readTextFile(STANDARD_INPUT);
  return ask({ text: "What is the token?", otherwise: "Pass it as an argument", isSecret: true });
}

function showVerdict({ key, certificate }: Binding): string {
  const needs = [
    ...(key ? [`a DPoP proof by the key ${key}`] : []),
    ...(certificate ? [`the client certificate ${certificate}`] : []),
  ];
  if (needs.length === 0) return "Valid.";
  return `Valid, and bound to its sender. An API must also ask for ${needs.join(" and ")}.`;
}

function showClaims(claims: object): string {
  return aligned(
    Object.entries(claims)
      .filter(([, value]) => value !== undefined)
      .map(([name, value]): [string, string] => [name, showValue(value)])
      .filter(([, shown]) => shown !== "" && shown !== "{}"),
  );
}

function showValue(value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  if (Array.isArray(value)) return value.map(showValue).join(",");
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}
