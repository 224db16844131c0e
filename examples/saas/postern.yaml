variables:
  HOST: localhost
  ORIGIN: http://localhost:3000
  ADMIN_EMAIL: ada@example.com

groups:
  default:
    jotter-admins:
      description: They invite people and set plans.
      members: ["${ADMIN_EMAIL}"]
    jotter-members:
      description: Everyone who has been invited.

applications:
  jotter:
    name: Jotter
    homeUrl: ${ORIGIN} # An invitation leads here.
    claims: { email: REQUIRED }
    groups: ["jotter-*"] # Tokens list these groups, and the Worker may manage them.
    attributeClaims: [plan]
    refreshRetrySeconds: 60 # Two tabs can refresh at once.
    authenticationRules:
      - method: EMAIL_VERIFICATION
      - method: PASSKEY_USERNAMELESS
    realizeRules:
      - constraintType: GROUP
        payload: { allowedGroups: [jotter-admins, jotter-members] }
        accessTokenTtlSeconds: 300 # A changed plan or role takes at most this long to count.
    returnRules:
      # People sign in by this rule.
      - returnMethod: CALLBACK
        payload: { allowedCallbackDomains: ["${HOST}"] }
      # The Worker manages users and groups by this one.
      - returnMethod: OIDC
        payload:
          grantTypes: [client_credentials]
          allowedScopes: [management:users]
          tokenEndpointAuthMethod: client_secret_basic

webhooks:
  jotter:
    backend:
      url: ${ORIGIN}/webhook
      events: [user.deleted]
