export const INTRODUCTION = `A broker for consent micro-payments, settled on the XRP Ledger. A **depositor** opens a campaign
with terms and a budget, a consent **platform** records events, and each **emitter** is paid what it has earned. Amounts are strings of
digits, and times are Unix milliseconds. A **drop** is a millionth of the books' currency, which \`GET /metadata\` names.

# How to sign

To buy, stake, pay, claim or consume, ask \`/transactions/TYPE/create\` for an offer, sign its \`transaction\`, and post
that to \`/transactions/TYPE/send\` within 5 minutes.

1. **Work out the ID.** Leave out \`transactionId\`, \`contract.signatures\`, \`scripts.unlocking\`, \`settlement\` and
   \`remaining\`. Write the rest as RFC 8785 JSON: keys sorted, no spaces. Put \`saaap/1\` and a line feed before it, hash
   with SHA-512, and keep the first 32 bytes. Go on only if that is \`transactionId\`, and the terms are those you asked for.
2. **Sign** the four bytes \`53 41 50 00\` followed by the ID's 32. With Ed25519, sign those 36 bytes. With secp256k1,
   sign the first half of their SHA-512, and write it as DER with a low S.
3. **Put it in**, as upper-case hex: in \`contract.signatures.input\` for a stake or consume, else in \`output\`. The
   other one is the broker's. Check it against the key that its operator gave you.
4. **For a stake or consume**, also sign \`ledgerTransaction\` with any XRP Ledger wallet, and put its blob in
   \`scripts.unlocking\`.
5. **Send it.** After a 500 or no answer, send the same again: it is accepted once.

A **key's proof** lets you read what is yours. Send the time as \`x-timestamp\`. As \`x-signature\`, sign as in step 2, with
the first half of the SHA-512 of \`saaap/1 read OFFER_KEY TIMESTAMP\` in place of an ID.

A **signed request** changes terms, moves a budget or takes a payout. Send \`x-public-key\` and \`x-timestamp\`. As
\`x-signature\`, sign in the same way \`saaap/1 write OFFER_KEY ADDRESS TIMESTAMP METHOD PATH BODY_HASH\`. The address is
the account that the key acts for, and the hash is the SHA-256 of the body's bytes, in lower-case hex.

The repository has test vectors in \`docs/vectors.json\`, and a whole claim in \`examples/claim.py\`.`

/** Who calls what: a route gets the first tag whose pattern its name fits. */
export const AUDIENCES: [tag: string, description: string, names: RegExp][] = [
  [
    'Everyone',
    'Public reads, and a key’s own history.',
    /^(metadata|transactions|balances|quote|history|statement|health|home|portal|receipt|docs|openapi)$/,
  ],
  [
    'Accounts and funding',
    'Register a party, and give it credit to buy with.',
    /^(account-|payment-ref-(create|get|voucher))/,
  ],
  ['Customers', 'Join by invitation, with a key and no credentials.', /^(invitation-|customer-)/],
  ['Offers', 'Find a campaign without knowing its shop, and apply to it.', /^(offers$|application-)/],
  ['Sources', 'Take sign-ups straight from a mailing tool.', /^source-/],
  ['Campaigns with terms', 'Set terms, approve emitters, fund the budget and reject events.', /^(terms-|campaign-)/],
  ['Earnings', 'See what awards have brought, and take it out.', /^(earnings|payouts|transaction-events)/],
  [
    'Depositors',
    'Buy units, and stake them on a campaign or a consent. Emitters buy their fee units here too.',
    /^(buy-|stake-|campaigns)/,
  ],
  ['Consent platforms', 'Record what people agreed to, and what was done with it.', /^consent/],
  ['Emitters', 'Collect what events have earned, and redeem it.', /^(claim|pay-|consume-)/],
  ['Webhooks', 'Be told, in place of polling.', /^(webhook-|notifications)/],
  ['Ledger', 'The operator’s view of the ledger, in the shape of Ripple-REST.', /^v1-/],
  ['Operators', 'Run the broker.', /./],
]
