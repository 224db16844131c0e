import type { SecurityEventName } from "../../../accounts/history.ts";
import type { Reason } from "../../../errors.ts";
import { PER_ACCOUNT } from "../../../limits.ts";
import type { AuthenticationMethod } from "../../../rules/authentication.ts";

const START_AGAIN = "This page is too old, or was opened in another browser. Please start again.";

const problems: Partial<Record<Reason, string>> = {
  ApplicationNotFound: "Your account is not connected to this application.",
  InquiryNotFound: START_AGAIN,
  InquiryExpired: START_AGAIN,
  InquiryInAnotherBrowser: START_AGAIN,
  FormRejected: "This form is out of date, or was made for another account. Nothing was changed.",
  Layer1Denied: "Passkeys are not available on this server.",
  PasskeyRejected: "That passkey could not be added. Please try again.",
  AddressTaken: "This address belongs to another account. Remove it there first, or use another.",
  AddressNotFound: "Your account does not have this address.",
  IdentityNotFound: "Your account is not linked to this one.",
  PasskeyNotFound: "Your account does not have this passkey.",
  TooManyAddresses: `An account can have ${PER_ACCOUNT.addresses} addresses. Remove one first.`,
  TooManyPasskeys: `An account can have ${PER_ACCOUNT.passkeys} passkeys. Remove one first.`,
  AccessKeyNotFound: "Your account does not have this access key.",
  TooManyAccessKeys: `An account can have ${PER_ACCOUNT.accessKeys} access keys. Revoke one first.`,
  LastSignInMethod: "This is your only way to sign in. Add another before you remove it.",
  ConfirmationMismatch: "That does not match. Type it as it is shown.",
  AccountOwnsLiveOrganizations:
    "You are the only owner of organizations that are still in use, so your account cannot be deleted yet.",
};

const methodNames: Partial<Record<AuthenticationMethod, string>> = {
  EMAIL_VERIFICATION: "Emailed code",
  PASSKEY_USERNAMELESS: "Passkey",
  PASSKEY_REASONED: "Passkey",
  ENTERPRISE_FEDERATION_APPLICATION_MANAGED: "Single sign-on",
  ENTERPRISE_FEDERATION_DOMAIN_MANAGED: "Single sign-on",
};

const events: Record<SecurityEventName, (application: string) => string> = {
  "login.success": (application) => `Signed in to ${application}`,
  "login.failed": (application) => `A sign-in to ${application} was refused`,
  "session.destroyed": () => "A browser was signed out",
  "device_code.verification.approved": (application) => `Approved a device for ${application}`,
  "consent.granted": (application) => `Chose what to share with ${application}`,
  "consent.granted.delta": (application) => `Gave ${application} further permissions`,
  "consent.changed": (application) => `Changed what ${application} sees`,
  "consent.revoked": (application) => `Access was withdrawn from ${application}`,
  "token.revoked": (application) => `Ended sessions in ${application}`,
  "account.created": () => "Your account was created",
  "account.passkey.registered": () => "A passkey was added",
  "account.passkey.renamed": () => "A passkey was renamed",
  "account.passkey.removed": () => "A passkey was removed",
  "account.email.added": () => "An email address was added",
  "account.email.removed": () => "An email address was removed",
  "account.email.primary_changed": () => "Your primary address was changed",
  "account.email.released": () => "An email address was claimed by its owner",
  "account.identity.linked": () => "An account was linked",
  "account.identity.unlinked": () => "An account was unlinked",
  "access_key.created": (application) => `An access key was made for ${application}`,
  "access_key.revoked": (application) => `An access key for ${application} was revoked or expired`,
  "account.profile.updated": () => "Your profile was changed",
  "account.alias.rotated": () => "Your alias was replaced",
  "account.subject.rotated": (application) => `Your identifier in ${application} was replaced`,
  "account.signed_out": () => "Signed out everywhere",
  "account.exported": () => "Your data was downloaded",
  "account.disabled": () => "Your account was disabled",
  "account.enabled": () => "Your account was enabled",
  "account.unlocked": () => "Your account was unlocked",
};

export const en = {
  save: "Save changes",
  remove: "Remove",
  console: "Developer console",
  methodNames,
  problems,
  problem: { title: "That did not work", notFound: "Not found", back: "Go back" },
  pending:
    "Some applications have not heard of this yet. We keep trying, and it usually takes a few minutes.",
  outcomes: {
    profileSaved: "Your profile is saved.",
    aliasRotated: "You have a new alias.",
    addressAdded: "The address was added.",
    addressKnown: "Your account already has that address.",
    addressRemoved: "The address was removed.",
    primaryChanged: "Your primary address was changed.",
    codeResent: "We sent a new code. The earlier one no longer works.",
    passkeyAdded: "The passkey was added.",
    passkeyRenamed: "The passkey was renamed.",
    passkeyRemoved: "The passkey was removed. You can delete it from its device too.",
    identityLinked: "The account was linked.",
    identityUnlinked: "The account was unlinked.",
    accessKeyRevoked: "The access key was revoked, and its sessions were ended.",
    sharingSaved: "Saved. The application gets the change when it next renews a session.",
    sessionEnded: "The session was ended.",
    sessionsEnded: "All sessions in this application were ended.",
    alreadyEnded: "That session had already ended.",
    withdrawn: "Access was withdrawn, and the application’s sessions were ended.",
    subjectRotated: "You have a new identifier, and the sessions under the old one were ended.",
  },

  profile: {
    title: "Profile",
    lead: "Your name and language. An application sees your name only if it is shared with it.",
    details: "Personal details",
    namesHint:
      "If you clear a name, an application that requires it will ask you to sign in again.",
    language: "Language",
    languageHint: "For these pages, and for email about your account.",
    browserLanguage: "Same as my browser",
  },
  alias: {
    title: "Alias",
    lead: "Give this to an administrator who wants to let you into an application without knowing your address. Applications never see it.",
    label: "Your alias",
    rotate: "Replace alias",
    question: "Replace your alias?",
    effect:
      "Your current alias stops working for good. An application that admits you by it will turn you away until its administrator has the new one.",
  },

  methods: {
    title: "Sign-in methods",
    lead: "The ways into your account. We email you whenever one is added or removed.",
  },
  identities: {
    title: "Linked accounts",
    lead: "Accounts elsewhere that sign you in here.",
    link: "Link",
    linked: "Linked",
    notLinked: "Not linked",
    linkTitle: (provider: string) => `Link your ${provider} account`,
    linkEffect: (provider: string) =>
      `Whoever can sign in to that ${provider} account will be able to sign in to this one.`,
    unlink: "Unlink",
    unlinkQuestion: "Unlink this account?",
    unlinkEffect:
      "It will no longer sign you in here, and other browsers that used it are signed out.",
  },
  addresses: {
    title: "Email addresses",
    lead: "A code sent to any of these signs you in.",
    none: "No email address",
    noneHint: "Add one, so that you can still get in if you lose your passkeys.",
    primary: "Primary",
    add: "Add address",
    addTitle: "Add an email address",
    addHint: "We will send it a code, to check that it is yours.",
    send: "Send code",
    makePrimary: "Make primary",
    primaryQuestion: "Change your primary address?",
    primaryEffect:
      "Applications that you share your address with get this one, unless you signed in to them with another of your addresses.",
    removeQuestion: "Remove this address?",
    removeEffect:
      "It will no longer sign in to this account, and applications that admit you by it will turn you away.",
    successor: (address: string) => `${address} will become your primary address.`,
    lastEffect:
      "This is your last address. Only a passkey will sign you in, we will not be able to email you, and applications that require an address will stop working.",
  },
  passkeys: {
    title: "Passkeys",
    lead: "Sign in with your fingerprint, face or screen lock.",
    none: "No passkeys yet",
    noneHint: "A passkey is quicker than an emailed code, and cannot be phished.",
    unnamed: "Unnamed passkey",
    synced: "Synced",
    added: "Added",
    lastUsed: "Last used",
    neverUsed: "Not used yet",
    add: "Add passkey",
    anotherHint:
      "To add another, you may be asked to sign in with one of these. If you have lost them all, remove them first.",
    addTitle: "Add a passkey",
    addLead: "Your browser will ask where to keep it: on this device, a phone or a security key.",
    notAdded:
      "No passkey was added. This device may already have one. Try again, or reload this page.",
    name: "Name",
    nameHint: "Optional. It helps you tell your passkeys apart, such as “Work laptop”.",
    rename: "Rename",
    renameTitle: "Rename this passkey",
    removeQuestion: "Remove this passkey?",
    removeEffect:
      "It will no longer sign you in. Devices that are signed in stay so: if you have lost one, sign out everywhere as well.",
    coolingOff: (days: number) =>
      `You did not sign in with a passkey. If you remove this one now, an emailed code cannot add another for ${days} days, and applications that take only passkeys are closed to you unless you have a second one.`,
    useOneFirst: "Still have a passkey? Sign in with it first to avoid the wait",
  },
  accessKeys: {
    title: "Access keys",
    lead: "Each lets a program sign in to one application as you, without a browser.",
    none: "No access keys",
    noneHint: "You need one only if a program asks for it.",
    unnamed: "Unnamed key",
    expires: "Expires",
    add: "Create key",
    addTitle: "Create an access key",
    caution:
      "Whoever holds the key is you in that application. Never make one because someone else asks you to.",
    application: "Application",
    another: "Another application",
    anchor: "Application ID",
    anchorHint: "The application’s own instructions give it, such as my-app.",
    anotherHint: "Only for an application that is not in the list. Its instructions give the ID.",
    notTaken: "No application that takes access keys from you has this ID.",
    ssoOnly: "Your organization requires single sign-on, so an access key would not work.",
    nameHint: "Optional. It helps you tell your keys apart, such as “Build server”.",
    lifetime: "Expires after",
    never: "Never",
    accessTokenTtlSeconds: "Access tokens last at most",
    refreshTokenTtlSeconds: "Unused sessions last at most",
    usual: "As the application decides",
    madeTitle: "Your new access key",
    madeLead: (application: string) => `It signs in to ${application} as you.`,
    once: "Copy the secret now. It is not shown again.",
    identifier: "Identifier",
    secret: "Secret",
    done: "Done",
    revoke: "Revoke",
    revokeQuestion: "Revoke this access key?",
    revokeEffect: "It stops working for good, and the sessions that it opened end.",
  },

  applications: {
    title: "Applications",
    lead: "Where you have signed in with this account, and what each may see.",
    none: "No applications yet",
    noneHint: "When you sign in to an application, it appears here.",
    sees: (claims: string) => `Shared: ${claims}`,
    seesNothing: "None of your details are shared",
  },
  sharing: {
    title: "What it sees",
    lead: "A change applies when it next renews a session. It may keep what it has already seen.",
    nothing: "It asks for none of your details.",
    unset: "Not set",
    required: "If you stop sharing this, the application stops working until you share it again.",
    standIn: (value: string) => `If you do not share this, it sees ${value} instead.`,
    permissions: "What it can do",
  },
  sessions: {
    title: "Sessions",
    lead: "One for each sign-in that is still active.",
    none: "No active sessions",
    began: "Began",
    lastUsed: "Last used",
    end: "End",
    endAll: "End all",
  },
  subject: {
    title: "Your identifier",
    lead: "The application knows you by this. Unrelated applications get different ones.",
    label: "Identifier",
    rotate: "Replace identifier",
    question: "Replace your identifier?",
    affected: "These applications share it, and will sign you out:",
    effect:
      "They will take you for a new person, so you may lose all that you have in them. This cannot be undone. They can still recognize you by any details that you share.",
  },
  withdrawal: {
    title: "Withdraw access",
    question: (application: string) => `Withdraw access from ${application}?`,
    effect:
      "Its sessions end, its access keys are revoked, and what you allowed it is forgotten. If you sign in to it again, it knows you by the same identifier. Data that it already holds is not deleted.",
  },

  security: {
    title: "Security",
    lead: "Where you are signed in, and what has happened to your account.",
  },
  browsers: {
    title: "Browsers",
    lead: "These can open your account and sign in to applications.",
    current: "This browser",
    unknown: "Unknown browser",
    on: (browser: string, system: string) => `${browser} on ${system}`,
    signedIn: "Signed in",
    everywhere: "Sign out everywhere",
    question: "Sign out everywhere?",
    effect:
      "This signs out every browser, this one too, and ends your sessions in every application. Access keys can still sign in, so revoke any that you do not trust.",
  },
  history: {
    title: "Recent activity",
    lead: "If any of this was not you, sign out everywhere and check your sign-in methods.",
    none: "Nothing has happened lately",
    byOperator: "By an administrator",
    formerApplication: "an application that no longer exists",
    events,
  },

  data: { title: "Your data", lead: "Take a copy of what is held about you, or have it erased." },
  export: {
    title: "Download your data",
    lead: "One JSON file with your profile, sign-in methods, applications, sessions, organizations and activity.",
    caution:
      "It holds nothing that signs anyone in, but it is personal. Keep it somewhere private.",
    button: "Download",
  },
  deletion: {
    title: "Delete your account",
    lead: "Erases your account for good, and signs you out of every application.",
    question: "Delete your account?",
    effects: [
      "Your name, addresses and passkeys are erased, and all your sessions end.",
      "Signing up again, even with the same address, starts an unrelated account.",
      "Applications keep the data that they already hold. Ask them to delete it first.",
    ],
    final: "This cannot be undone.",
    confirm: (text: string) => `Type ${text} to confirm`,
    button: "Delete account",
    retire: "Disable these applications and then these sectors, or make someone else an owner.",
    application: "Application",
    sector: "Sector",
  },
  farewells: {
    "signed-out": {
      title: "You are signed out everywhere",
      lead: "Every browser and application will ask you to sign in again.",
    },
    deleted: {
      title: "Your account has been deleted",
      lead: "Your details are erased, and you are signed out. You can close this page.",
    },
    signIn: "Sign in again",
  },
};

export type PortalMessages = typeof en;
