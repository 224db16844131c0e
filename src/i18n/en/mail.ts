const IF_NOT_YOU =
  "If this was you, there is nothing more to do. If not, open your account and choose “Secure your account” under Security. If you cannot get in, contact your administrator.";

export const en = {
  addressCode: {
    subject: (code: string) => `${code} is your code to add this address to an account`,
    lead: "Your code for adding this address:",
    purpose: (minutes: number) =>
      `It adds this address to the account in which it was asked for. It is not for signing in. It works once, for ${minutes} minutes.`,
    warning:
      "Never tell it to anyone: they could add your address to their own account. If you did not ask for it, you can ignore this email.",
  },
  groupInvitation: {
    subject: (application: string) => `You are invited to ${application}`,
    lead: (application: string, organization: string, group: string) =>
      `“${organization}” invites you to ${application}, as a member of its group “${group}”.`,
    body: (host?: string) =>
      `Open the invitation, and sign in with this email address to accept it.${host ? ` You then go on to ${host}.` : ""}`,
    open: "Open the invitation",
    footnote:
      "If you did not expect this, you can ignore this email. Opening the invitation accepts nothing.",
  },
  review: "Review your sign-in methods",
  footnote: (host: string) => `This message is about your account at ${host}.`,
  news: {
    addressClaimed: {
      subject: "Your email address was confirmed",
      lead: (address?: string) =>
        `${address} now belongs to your account. In case someone else had signed up with it, the account was signed out elsewhere, and any password and other ways to sign in were removed, apart from those that you just used. You can add them again.`,
      body: IF_NOT_YOU,
    },
    addressAdded: {
      subject: "An email address was added to your account",
      lead: (address?: string) =>
        `${address} was added to your account, and can now sign in to it.`,
      body: IF_NOT_YOU,
    },
    addressRemoved: {
      subject: "An email address was removed from your account",
      lead: (address?: string) =>
        `${address} was removed from your account, and no longer signs in to it.`,
      body: IF_NOT_YOU,
    },
    addressDisputed: {
      subject: "Someone asked to take an email address from your account",
      lead: (address?: string) =>
        `Someone who can read the mail of ${address} says that your account is not theirs. The address stays with your account, because it has two-step verification.`,
      body: "If this was not you, secure that mailbox. If it was you, and the account is not yours, ask your administrator to free the address.",
    },
    addressReleased: {
      subject: "An email address was taken from your account",
      lead: (address?: string) =>
        `Someone who can read the mail of ${address} said that the account which had it is not theirs. The address no longer signs in to that account.`,
      body: "If this was you, there is nothing more to do. If not, and the address is yours, secure that mailbox and contact your administrator.",
    },
    primaryChanged: {
      subject: "Your primary email address has changed",
      lead: (address?: string) => `${address} is now the primary address of your account.`,
      body: IF_NOT_YOU,
    },
    passkeyAdded: {
      subject: "A passkey was added to your account",
      lead: (name?: string) =>
        `${name ? `The passkey “${name}”` : "A passkey"} was added to your account.`,
      body: IF_NOT_YOU,
    },
    passkeyRemoved: {
      subject: "A passkey was removed from your account",
      lead: (name?: string) =>
        `${name ? `The passkey “${name}”` : "A passkey"} was removed from your account.`,
      body: IF_NOT_YOU,
    },
    factorRemoved: {
      subject: "A second step was removed from your account",
      lead: (factor?: string) => `This second step was removed from your account: ${factor}.`,
      body: IF_NOT_YOU,
    },
    lastFactorRemoved: {
      subject: "Two-step verification is off",
      lead: (factor?: string) =>
        `Your account’s only second step was removed: ${factor}. Your recovery codes no longer work.`,
      body: IF_NOT_YOU,
    },
    recoveryCodeUsed: {
      subject: "A recovery code was used",
      lead: () => "One of your recovery codes was used to sign in to your account.",
      body: IF_NOT_YOU,
    },
    recoveryCodesReplaced: {
      subject: "Your recovery codes were replaced",
      lead: () => "Your account has new recovery codes, and the earlier ones no longer work.",
      body: IF_NOT_YOU,
    },
    factorsReset: {
      subject: "Your two-step verification was reset",
      lead: () =>
        "An administrator removed your second steps and recovery codes, and signed you out everywhere.",
      body: "Sign in and set up a second step again. If you did not ask for this, contact your administrator at once.",
    },
    passkeyFactorReset: {
      subject: "Your passkeys were removed, and are no longer your second step",
      lead: () =>
        "An administrator removed all the passkeys from your account. Unless you have another second step, two-step verification is now off.",
      body: "Sign in and set up a second step again. If you did not ask for this, contact your administrator at once.",
    },
    factorAdded: {
      subject: "A second step was added to your account",
      lead: (factor?: string) => `Signing in to your account now has a second step: ${factor}.`,
      body: IF_NOT_YOU,
    },
    passwordAdded: {
      subject: "A password was set for your account",
      lead: () => "Your account now has a password.",
      body: IF_NOT_YOU,
    },
    passwordChanged: {
      subject: "Your password was changed",
      lead: () => "Your account has a new password.",
      body: IF_NOT_YOU,
    },
    passwordRemoved: {
      subject: "Your password was removed",
      lead: () => "Your account no longer has a password.",
      body: IF_NOT_YOU,
    },
    identityLinked: {
      subject: "An account was linked to yours",
      lead: (identity?: string) =>
        `${identity ?? "An account elsewhere"} can now sign in to your account.`,
      body: IF_NOT_YOU,
    },
    identityUnlinked: {
      subject: "An account was unlinked from yours",
      lead: (identity?: string) => `${identity} no longer signs in to your account.`,
      body: IF_NOT_YOU,
    },
    accessKeyCreated: {
      subject: "An access key was made for your account",
      lead: (application?: string) =>
        `A program that holds the new access key can sign in to ${application} as you.`,
      body: "If you made it or asked for it, there is nothing more to do. If not, open your account and choose “Secure your account” under Security. If you cannot get in, contact your administrator.",
    },
    accessKeyRevoked: {
      subject: "One of your access keys was revoked",
      lead: (application?: string) => `An access key for ${application} no longer signs in as you.`,
      body: IF_NOT_YOU,
    },
    accessKeysRevoked: {
      subject: "Several of your access keys were revoked",
      lead: (applications?: string) =>
        `Several access keys for ${applications} no longer sign in as you.`,
      body: IF_NOT_YOU,
    },
    passkeysReset: {
      subject: "Your passkeys were removed",
      lead: () => "An administrator removed all the passkeys from your account.",
      body: "You can sign in with an emailed code and add a new one. If you did not ask for this, contact your administrator.",
    },
    accountDeleted: {
      subject: "Your account has been deleted",
      lead: () => "Your account has been deleted, with its addresses, passkeys and sessions.",
      body: "This cannot be undone. Signing in again starts a new account that has no link to this one. If this was not you, contact your administrator.",
    },
  },
};

export type AccountMail = typeof en;
