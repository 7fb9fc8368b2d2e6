import xrpl from 'xrpl'

export const RLUSD = '524C555344'.padEnd(40, '0')

/** An issuer of RLUSD, and with `pool` a market of 500 XRP at 2 RLUSD each. It uses only ledger transactions. */
export async function market(user, { pool = true } = {}) {
  const issuer = xrpl.Wallet.generate()
  await user.fund(issuer.address)
  await user.transact(issuer, { TransactionType: 'AccountSet', SetFlag: 8 })
  const amount = (value, address = issuer.address) => ({ currency: RLUSD, issuer: address, value })
  const openPool = () =>
    user.transact(issuer, {
      TransactionType: 'AMMCreate',
      Amount: '500000000',
      Amount2: amount('1000'),
      TradingFee: 300,
      Fee: '200000',
    })
  if (pool) await openPool()
  return {
    issuer,
    amount,
    openPool,
    trust: wallet => user.transact(wallet, { TransactionType: 'TrustSet', LimitAmount: amount('100000') }),
    issue: (Destination, value) =>
      user.transact(issuer, { TransactionType: 'Payment', Destination, Amount: amount(value) }),
    freeze: (address, Flags = 0x10_0000) =>
      user.transact(issuer, { TransactionType: 'TrustSet', LimitAmount: amount('0', address), Flags }),
    balanceOf: async account =>
      Number((await user.ledger('account_lines', { account, peer: issuer.address, limit: 400 })).lines[0].balance),
  }
}
