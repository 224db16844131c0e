import { AdminConnection, type BackendOptions } from "./admin-connection.ts";
import type {
  AddedMember,
  Group,
  GroupMember,
  Listing,
  MemberFilter,
  NewMember,
  Outcome,
  User,
  UserChange,
  UserFilter,
} from "./directory-shapes.ts";

const CREATED = 201;
const ACCEPTED = 202;
const USER = { subject: "string", claims: "object", attributes: "object" } as const;
const GROUP = { name: "string" } as const;
const MEMBER = { id: "string" } as const;

export interface DirectoryOptions extends BackendOptions {
  /** The anchor of the application's organization, which has its groups. The default is `default`. */
  readonly organization?: string | undefined;
}

/**
 * An application's users and groups, for its backend. The client caches its token, so make it once
 * and keep it.
 */
export class DirectoryClient {
  readonly #admin: AdminConnection;
  readonly #anchor: string;
  readonly #organization: string;

  constructor(options: DirectoryOptions) {
    this.#admin = new AdminConnection(options);
    this.#anchor = options.applicationAnchor;
    this.#organization = options.organization ?? "default";
  }

  listUsers(filter?: UserFilter): Listing<User> {
    return this.#admin.list(this.#usersPath(), filter);
  }

  async getUser(subject: string): Promise<User> {
    return (await this.#admin.call<User>("GET", this.#usersPath(subject), USER)).answer;
  }

  /** Changes a user's attributes, or blocks or unblocks them. */
  async changeUser(subject: string, change: UserChange): Promise<User & Outcome> {
    const path = this.#usersPath(subject);
    const { status, answer } = await this.#admin.call<User>("PATCH", path, USER, change);
    return { ...answer, pending: status === ACCEPTED };
  }

  /** Ends a user's sessions in this application. They can sign in again. */
  async endSessions(subject: string): Promise<{ ended: number }> {
    const path = this.#usersPath(subject, "sessions");
    return (await this.#admin.call<{ ended: number }>("DELETE", path, { ended: "number" })).answer;
  }

  /** Lists the groups that the application's `groups` matches. */
  listGroups(): Listing<Group> {
    return this.#admin.list(this.#groupsPath());
  }

  async getGroup(name: string): Promise<Group> {
    return (await this.#admin.call<Group>("GET", this.#groupsPath(name), GROUP)).answer;
  }

  /** Creates a group, or replaces its description. */
  async putGroup(name: string, fields: { readonly description?: string } = {}): Promise<Group> {
    return (await this.#admin.call<Group>("PUT", this.#groupsPath(name), GROUP, fields)).answer;
  }

  async deleteGroup(name: string): Promise<Outcome> {
    return this.#remove(this.#groupsPath(name));
  }

  listMembers(group: string, filter?: MemberFilter): Listing<GroupMember> {
    return this.#admin.list(this.#groupsPath(group, "members"), filter);
  }

  async getMember(group: string, id: string): Promise<GroupMember> {
    const path = this.#groupsPath(group, "members", id);
    return (await this.#admin.call<GroupMember>("GET", path, MEMBER)).answer;
  }

  /** Adds a member by address, perhaps with an invitation, or by this application's subject. */
  async addMember(group: string, member: NewMember): Promise<AddedMember> {
    const path = this.#groupsPath(group, "members");
    const body = "subject" in member ? { ...member, application: this.#anchor } : member;
    const { status, answer } = await this.#admin.call<AddedMember>("POST", path, MEMBER, body);
    return { ...answer, created: status === CREATED };
  }

  /** Removes the member with this `id`. A person who is named in two ways is two members. */
  async removeMember(group: string, id: string): Promise<Outcome> {
    return this.#remove(this.#groupsPath(group, "members", id));
  }

  async #remove(path: string): Promise<Outcome> {
    const { status } = await this.#admin.call<{ deleted: true }>("DELETE", path, {
      deleted: "boolean",
    });
    return { pending: status === ACCEPTED };
  }

  #usersPath(...rest: string[]): string {
    return pathOf("applications", this.#anchor, "users", ...rest);
  }

  #groupsPath(...rest: string[]): string {
    return pathOf("organizations", this.#organization, "groups", ...rest);
  }
}

/**
 * An empty segment, `.` or `..` would make a URL name something else, such as a member's whole group.
 * Each is sent after a space, which Postern drops from a group's name and finds in no id.
 */
function pathOf(...segments: string[]): string {
  if (segments.some((segment) => typeof segment !== "string"))
    throw new TypeError("A subject, a group's name and a member's id must be strings.");
  return segments
    .map((segment) => `/${encodeURIComponent(segment.replace(/^\.{0,2}$/, " $&"))}`)
    .join("");
}
