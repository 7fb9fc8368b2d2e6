import xrpl from 'xrpl'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { saaap, startBroker } from '../support/broker.js'
import { openShop } from '../support/customers.js'
import { linkIn, mailsOf } from '../support/mail.js'

let broker
beforeAll(async () => {
  broker = await startBroker()
})
afterAll(() => broker.stop())

test('a site finds an offer, applies, is accepted and confirms its address, all from the command line', async () => {
  const { shop, depositor } = await openShop(broker)
  const [site, { campaign }] = [xrpl.Wallet.generate(), shop]
  const as = async ({ seed }, ...args) => {
    const { code, stdout, stderr } = await saaap([...args, '--data-dir', broker.dataDir], { env: { SAAAP_SEED: seed } })
    return code === 0 ? stdout : `FAILED ${stdout}${stderr}`
  }
  const mailTo = to => broker.until(() => mailsOf(broker).findLast(mail => mail.to === to))

  await as(depositor, 'campaign', 'set', campaign, '--listed')
  expect(await as({}, 'offers', 'list')).toMatch(/Spring +Tea Shop +0\.100000 \w+ +10\.000000/)
  const details = ['--name', 'Blog', '--email', 'bo@blog.example', '--site', 'https://blog.example']
  expect(await as(site, 'offers', 'apply', campaign, ...details)).toMatch(/state +waiting/)
  expect(await as(depositor, 'offers', 'applications', campaign)).toMatch(
    `${site.address}  waiting  Blog  https://blog.example`,
  )
  expect(await as(depositor, 'offers', 'accept', campaign, site.address)).toContain('is accepted')
  expect(await as({}, 'mail', 'confirm', linkIn(await mailTo('bo@blog.example')))).toContain('It is confirmed')

  const bouncing = 'bounce@simulator.amazonses.com'
  expect(await as(site, 'mail', 'set', '--email', bouncing, '--notices', 'essential')).toMatch(/notices +essential/)
  await mailTo(bouncing)
  await broker.until(async () => (await broker.ok(broker.asKey(site, '/customers'))).emailUndeliverable)
  await as({}, 'offers', 'hide', campaign)
  expect((await broker.ok(broker.http('GET', '/offers'))).offers).toEqual([])
})
