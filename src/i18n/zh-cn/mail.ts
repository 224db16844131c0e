import type { AccountMail } from "../en/mail.ts";

const IF_NOT_YOU =
  "如果这是你本人的操作，则无需处理。否则请打开你的账户，在“安全”页面选择“保护你的账户”。如无法登录，请联系管理员。";

/** Simplified Chinese, model-translated. */
export const zhCn: AccountMail = {
  addressCode: {
    subject: (code) => `${code} 是将此邮箱添加到账户的验证码`,
    lead: "用于添加此邮箱的验证码：",
    purpose: (minutes) =>
      `此验证码会将本邮箱添加到发起请求的账户，不能用于登录。它仅可使用一次，${minutes} 分钟内有效。`,
    warning:
      "请勿告诉任何人，否则对方可将你的邮箱添加到其账户。如果这不是你本人的操作，请忽略此邮件。",
  },
  groupInvitation: {
    subject: (application) => `你受邀使用 ${application}`,
    lead: (application, organization, group) =>
      `“${organization}”邀请你以其群组“${group}”成员的身份使用 ${application}。`,
    body: (host) => `请打开邀请，并使用本邮箱登录后接受。${host ? `之后你将前往 ${host}。` : ""}`,
    open: "打开邀请",
    footnote: "如果你并未期待此邮件，可以忽略。仅打开邀请并不表示接受。",
  },
  review: "查看你的登录方式",
  footnote: (host) => `此邮件与你在 ${host} 的账户有关。`,
  news: {
    addressClaimed: {
      subject: "你的邮箱已确认",
      lead: (address) =>
        `${address} 现已属于你的账户。为防他人曾用它注册，该账户的其他会话已结束；除你刚才使用的方式外，密码和其他登录方式均已移除。你可以重新添加。`,
      body: IF_NOT_YOU,
    },
    addressAdded: {
      subject: "你的账户添加了一个邮箱",
      lead: (address) => `${address} 已添加到你的账户，现在可用于登录。`,
      body: IF_NOT_YOU,
    },
    addressRemoved: {
      subject: "你的账户移除了一个邮箱",
      lead: (address) => `${address} 已从你的账户移除，不能再用于登录该账户。`,
      body: IF_NOT_YOU,
    },
    addressDisputed: {
      subject: "有人申请从你的账户移走一个邮箱",
      lead: (address) =>
        `能够读取 ${address} 邮件的人表示你的账户不属于他们。你的账户已启用两步验证，因此该邮箱仍保留在账户中。`,
      body: "如果不是你本人操作，请确保该邮箱安全。如果是你本人操作，且该账户不属于你，请联系管理员释放该邮箱。",
    },
    addressReleased: {
      subject: "一个邮箱已从你的账户移走",
      lead: (address) =>
        `能够读取 ${address} 邮件的人表示原先使用该邮箱的账户不属于他们。该邮箱不能再用于登录那个账户。`,
      body: "如果是你本人操作，则无需处理。如果不是，且该邮箱属于你，请确保邮箱安全并联系管理员。",
    },
    primaryChanged: {
      subject: "你的主邮箱已更改",
      lead: (address) => `${address} 现在是你账户的主邮箱。`,
      body: IF_NOT_YOU,
    },
    passkeyAdded: {
      subject: "你的账户添加了一个通行密钥",
      lead: (name) => `你的账户添加了通行密钥${name ? `“${name}”` : ""}。`,
      body: IF_NOT_YOU,
    },
    passkeyRemoved: {
      subject: "你的账户移除了一个通行密钥",
      lead: (name) => `你的账户移除了通行密钥${name ? `“${name}”` : ""}。`,
      body: IF_NOT_YOU,
    },
    factorRemoved: {
      subject: "你的账户移除了一种第二步验证方式",
      lead: (factor) => `你的账户移除了此第二步验证方式：${factor}。`,
      body: IF_NOT_YOU,
    },
    lastFactorRemoved: {
      subject: "两步验证已关闭",
      lead: (factor) => `你的账户唯一的第二步验证方式已被移除：${factor}。恢复码已失效。`,
      body: IF_NOT_YOU,
    },
    recoveryCodeUsed: {
      subject: "一个恢复码已被使用",
      lead: () => "你的一个恢复码被用于登录你的账户。",
      body: IF_NOT_YOU,
    },
    recoveryCodesReplaced: {
      subject: "你的恢复码已更换",
      lead: () => "你的账户生成了新的恢复码，之前的恢复码已失效。",
      body: IF_NOT_YOU,
    },
    factorsReset: {
      subject: "你的两步验证已重置",
      lead: () => "管理员移除了你的第二步验证方式和恢复码，并让你在所有设备上退出了登录。",
      body: "请登录并重新设置第二步验证。如果你并未提出此请求，请立即联系管理员。",
    },
    passkeyFactorReset: {
      subject: "你的通行密钥已被移除，不再用作第二步验证",
      lead: () =>
        "管理员移除了你账户中的所有通行密钥。除非你还有其他第二步验证方式，否则两步验证现已关闭。",
      body: "请登录并重新设置第二步验证。如果你并未提出此请求，请立即联系管理员。",
    },
    factorAdded: {
      subject: "你的账户添加了第二步验证",
      lead: (factor) => `登录你的账户现在需要第二步验证：${factor}。`,
      body: IF_NOT_YOU,
    },
    passwordAdded: {
      subject: "你的账户已设置密码",
      lead: () => "你的账户现在有密码了。",
      body: IF_NOT_YOU,
    },
    passwordChanged: {
      subject: "你的密码已更改",
      lead: () => "你的账户设置了新密码。",
      body: IF_NOT_YOU,
    },
    passwordRemoved: {
      subject: "你的密码已移除",
      lead: () => "你的账户不再有密码。",
      body: IF_NOT_YOU,
    },
    identityLinked: {
      subject: "你的账户关联了一个账号",
      lead: (identity) => `${identity ?? "一个其他网站的账号"} 现在可以登录你的账户。`,
      body: IF_NOT_YOU,
    },
    identityUnlinked: {
      subject: "你的账户取消关联了一个账号",
      lead: (identity) => `${identity} 不能再登录你的账户。`,
      body: IF_NOT_YOU,
    },
    accessKeyCreated: {
      subject: "你的账户创建了一个访问密钥",
      lead: (application) => `持有此访问密钥的程序可以用你的身份登录 ${application}。`,
      body: "如果这是你本人创建或申请的，则无需处理。否则请撤销该密钥，并在所有设备上退出登录。如无法登录，请联系管理员。",
    },
    accessKeyRevoked: {
      subject: "你的一个访问密钥已被撤销",
      lead: (application) => `${application} 的一个访问密钥不能再用你的身份登录。`,
      body: IF_NOT_YOU,
    },
    accessKeysRevoked: {
      subject: "你的多个访问密钥已被撤销",
      lead: (applications) => `${applications} 的多个访问密钥不能再用你的身份登录。`,
      body: IF_NOT_YOU,
    },
    passkeysReset: {
      subject: "你的通行密钥已被移除",
      lead: () => "管理员移除了你账户中的所有通行密钥。",
      body: "你可以使用邮件验证码登录，然后添加新的通行密钥。如果你并未提出此请求，请联系管理员。",
    },
    accountDeleted: {
      subject: "你的账户已删除",
      lead: () => "你的账户及其邮箱、通行密钥和会话均已删除。",
      body: "此操作无法撤销。再次登录将创建一个与此账户无关的新账户。如果这不是你本人的操作，请联系管理员。",
    },
  },
};
