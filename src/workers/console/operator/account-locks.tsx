import type { Account } from "../../../directory/accounts/accounts.ts";
import { DAY, MINUTE } from "../../../lib/clock.ts";
import { logFault } from "../../../lib/log.ts";
import { type Lock, readLocks } from "../../../management/locks.ts";
import { EMAIL_CODE } from "../../../rules/limits.ts";
import { Badge, Row, Rows, Section } from "../../ui/workspace/blocks.tsx";
import { ActionLink } from "../../ui/workspace/controls.tsx";
import type { ConsoleRequest } from "../request.ts";
import { accountPath } from "./accounts.tsx";

const KINDS: Record<Lock["kind"], { title: string; effect: string }> = {
  mails: {
    title: "Codes mailed",
    effect: "No more are sent for now, except to a browser that has signed in before.",
  },
  codes: {
    title: "Wrong codes",
    effect: `Codes have ${EMAIL_CODE.longDigits} digits, except in a browser that has signed in before. They still work.`,
  },
  passwords: {
    title: "Wrong passwords",
    effect: "Most tries are refused, except in a browser that has signed in before.",
  },
  factors: {
    title: "Wrong second factors",
    effect: "Codes are refused for now. A passkey still works.",
  },
};

export async function locksSection({ services, person }: ConsoleRequest, account: Account) {
  // The page must open during a fault too, since the account may need disabling.
  const locks = await readLocks(services, account).catch((error: unknown) => {
    logFault(services, "An account's locks could not be read", error);
    return undefined;
  });
  if (!locks) return <Section title="Locks" lead="The counts could not be read. Try again." />;
  if (locks.length === 0)
    return <Section title="Locks" lead="None. No mail or wrong guess is counted." />;
  return (
    <Section
      title="Locks"
      lead="Mails and wrong guesses are counted, and too many hold up a sign-in."
      actions={
        person.isOperator && (
          <ActionLink href={accountPath(account, "/unlock")}>Clear the counts</ActionLink>
        )
      }
    >
      <Rows>
        {locks.map((lock) => (
          <LockRow {...lock} />
        ))}
      </Rows>
    </Section>
  );
}

function LockRow({ kind, address, count, window, state }: Lock) {
  const { title, effect } = KINDS[kind];
  const period = window < DAY ? `${window / MINUTE} minutes` : `${window / DAY} days`;
  const [badge, meaning] = {
    open: [<Badge>Within the limit</Badge>, ""],
    partial: [
      <Badge tone="caution">May be locked</Badge>,
      "If they all came from one network or browser, that one is held up.",
    ],
    reached: [<Badge tone="bad">Limit reached</Badge>, effect],
  }[state];
  return (
    <Row title={title} badges={badge}>
      {count} in the last {period}
      {address && ` for ${address}`}. {meaning}
    </Row>
  );
}
