import { exportAll, exportApplications } from "../applications/export-file.ts";
import { readServer } from "../applications/read-server.ts";
import { toYaml } from "../applications/show-change.ts";
import { printResult } from "../output.ts";
import { adminCommand, connectAsAdmin, type ServerOptions } from "../server/find-server.ts";
import { InputError } from "../user-error.ts";

export const exportCommand = adminCommand("export")
  .description("print the server's applications as a file that apply takes")
  .argument("[applications...]", "their anchors; by default, all")
  .option("--members", "list the members of groups who are named by address")
  .action(async (anchors: string[], options: ServerOptions & { members?: boolean }) => {
    const admin = await connectAsAdmin(options);
    const isAll = anchors.length === 0;
    const stored = await readServer(admin, {
      domains: () => isAll,
      groups: (_, applications) => isAll || applications.some((anchor) => anchors.includes(anchor)),
      members: ({ connector }) => (options.members && !connector ? "all" : undefined),
      webhooks: (anchor) => isAll || anchors.includes(anchor),
    });
    const unknown = anchors.find((anchor) => !stored.applications.has(anchor));
    if (unknown) throw new InputError(`${admin.origin} has no application ${unknown}.`);

    const file = isAll ? exportAll(stored) : exportApplications(stored, anchors);
    printResult(options, file, toYaml(file).trimEnd());
  });
