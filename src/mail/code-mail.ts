import { html } from "hono/html";
import { MINUTE } from "../lib/clock.ts";
import { EMAIL_CODE } from "../limits.ts";
import { type Locale, messagesFor } from "../ui/messages/catalogue.ts";
import type { Mail } from "./mailbox.ts";

interface CodeMail {
  readonly to: string;
  readonly code: string;
  readonly applicationName: string;
  readonly locale: Locale;
}

/** The message that carries a sign-in code. It has no link, so there is nothing to scan or spoof. */
export async function composeCodeMail({
  to,
  code,
  applicationName,
  locale,
}: CodeMail): Promise<Mail> {
  const words = messagesFor(locale).codeMail;
  const purpose = words.purpose(applicationName, EMAIL_CODE.lifetime / MINUTE);
  const page = await html`<!doctype html>
<html lang="${locale}">
  <body style="margin:0;padding:32px 16px;background:#f5f5f2;color:#1c211f;font:16px/1.5 system-ui,sans-serif">
    <div style="max-width:420px;margin:auto;padding:32px;background:#fff;border-radius:12px">
      <p style="margin:0">${words.lead}</p>
      <p style="margin:12px 0;font:600 34px/1.2 ui-monospace,monospace;letter-spacing:6px">${code}</p>
      <p>${purpose}</p>
      <p style="margin:0;color:#5b645f;font-size:14px">${words.warning}</p>
    </div>
  </body>
</html>`;
  return {
    to,
    subject: words.subject(code, applicationName),
    text: [`${words.lead} ${code}`, purpose, words.warning].join("\n\n"),
    html: page.toString(),
  };
}
