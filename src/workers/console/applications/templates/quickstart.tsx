import { installCommand } from "../../../../management/templates/client-library.ts";
import type { Connection } from "../../../../management/templates/connection.ts";
import device from "../../../../management/templates/snippets/device.mjs.snippet" with {
  type: "text",
};
import directIssue from "../../../../management/templates/snippets/direct-issue.mjs.snippet" with {
  type: "text",
};
import machine from "../../../../management/templates/snippets/machine.sh.snippet" with {
  type: "text",
};
import singlePage from "../../../../management/templates/snippets/single-page.js.snippet" with {
  type: "text",
};
import web from "../../../../management/templates/snippets/web.mjs.snippet" with { type: "text" };
import {
  fillSnippet,
  type Snippet,
  type SnippetSource,
  snippetsFor,
} from "../../../../management/templates/snippets.ts";
import { Copyable, Section } from "../../../ui/workspace/blocks.tsx";

const TEXTS: Readonly<Record<SnippetSource, string>> = {
  "web.mjs": web,
  "single-page.js": singlePage,
  "machine.sh": machine,
  "device.mjs": device,
  "direct-issue.mjs": directIssue,
};

export function Quickstart(connection: Connection) {
  return (
    <>
      {snippetsFor(connection).map((snippet) => (
        <SnippetSection snippet={snippet} />
      ))}
      <Section
        title="The client library"
        lead="To verify tokens in an API of your own, run this in its folder, and commit the file."
      >
        <Copyable id="install" label="Shell" text={installCommand(connection.issuer)} isCode />
      </Section>
    </>
  );
}

function SnippetSection({ snippet }: { snippet: Snippet }) {
  const { source, title = "Get a token", file, howToRun } = snippet;
  const id = source === "direct-issue.mjs" ? "native-snippet" : "snippet";
  const lead = howToRun.split("`").map((part, index) => (index % 2 ? <code>{part}</code> : part));
  return (
    <Section title={title} lead={lead}>
      <Copyable id={id} label={file} text={fillSnippet(TEXTS[source], snippet)} isCode />
    </Section>
  );
}
