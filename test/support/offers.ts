import xrpl from 'xrpl'
import { emailOf } from './customers.js'

export const applying = (shop, wallet, name = 'New Blog', more = {}) =>
  shop.ask('POST', 'applications', { name, email: emailOf(name), site: 'https://new.example/', ...more }, wallet)

export async function applicant(shop, name = undefined, more = {}) {
  const wallet = xrpl.Wallet.generate()
  await shop.rig.ok(applying(shop, wallet, name, more), 201)
  return wallet
}

export const answering = (shop, { address }, accepted, wallet = undefined) =>
  shop.ask('PUT', 'applications', { address, accepted }, wallet)

export const applicationsTo = async (shop, wallet = undefined) => (await shop.list('applications', wallet)).applications
