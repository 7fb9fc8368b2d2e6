import xrpl from 'xrpl'
import { Rig } from './rig.js'
import { Shop } from './terms.js'
import { newId } from './wire.js'

export const emailOf = name => `${name.toLowerCase().replace(/\W/g, '')}@owners.example`

export const joining = (rig, wallet, invitation, name = 'Somebody') =>
  rig.signed(wallet, 'POST', '/customers', { invitation, name, email: emailOf(name) })

export const operatorsInvitation = async rig => (await rig.ok(rig.admin('POST', '/invitations', {}), 201)).invitation

export const invitationTo = async (shop, reference = newId()) =>
  (await shop.rig.ok(shop.ask('POST', 'invitations', { reference }), 201)).invitation

/** A new wallet that has used the invitation, with what the broker said of it. */
export async function joined(rig, invitation, name) {
  const wallet = xrpl.Wallet.generate()
  const { accountId, paymentRef, destinationTag, campaigns } = await rig.ok(joining(rig, wallet, invitation, name), 201)
  return Object.assign(wallet, { accountId, paymentRef, destinationTag, code: campaigns[0]?.code })
}

/** A shop with 100 XRP by bank transfer, its campaign without a platform, and two blogs that have joined it. */
export async function openShop(rig, terms = {}) {
  const depositor = await joined(rig, await operatorsInvitation(rig), 'Tea Shop')
  const transfer = { paymentRef: depositor.paymentRef, drops: '100000000', reference: `transfer ${newId()}` }
  await rig.ok(rig.admin('POST', '/payment-refs/credit', transfer))
  const shop = await new Shop(rig, depositor).open(
    { name: 'Spring', oracleId: undefined, emitters: 'approved', ...terms },
    10_000,
  )
  const [site, blog] = [
    await joined(rig, await invitationTo(shop), 'Leaf Site'),
    await joined(rig, await invitationTo(shop), 'Kettle Blog'),
  ]
  return { depositor, shop, site, blog }
}

export function customersScene(terms = {}, settings = {}) {
  const scene = Rig.scene(settings, async rig => {
    const { shop, ...parties } = await openShop(rig, terms)
    return { ...parties, campaign: shop.campaign }
  })
  return async more => {
    const values = await scene(more)
    const { rig, depositor, campaign } = values
    rig.routine = ['watch-deposits', 'run-campaigns', 'settle']
    return { ...values, shop: Object.assign(new Shop(rig, depositor), { campaign }) }
  }
}
