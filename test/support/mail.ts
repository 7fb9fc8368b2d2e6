import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

export const WITH_MAIL = { mailFrom: 'hello@broker.test' }

/** All that a rig or a local server has sent. */
export function mailsOf(server) {
  const file = join(server.folder ?? server.dataDir, 'mail.jsonl')
  return existsSync(file) ? readFileSync(file, 'utf8').trim().split('\n').map(JSON.parse) : []
}

export const linkIn = ({ text }) => /^http\S+$/m.exec(text)[0]
export const tokenIn = mail => linkIn(mail).split('confirm=')[1]
export const confirm = (server, token) => server.http('POST', '/customers/confirmations', { body: { token } })

/** Runs the jobs, and returns the mails that they have sent. */
export async function newMails(rig, after = 0) {
  const before = mailsOf(rig).length
  rig.advanceClock(after)
  for (const job of ['tell-news', 'send-mail']) await rig.run(job)
  return mailsOf(rig).slice(before)
}

export async function confirmAll(rig) {
  for (const mail of await newMails(rig)) await rig.ok(confirm(rig, tokenIn(mail)))
}

/** A rig has no stream. This gives `roll-up` the transactions and credits that `act` has changed. */
export async function streamed(rig, act) {
  const TableName = rig.deployment.operatorEnv.BOOKS_TABLE
  const scan = async () =>
    (await rig.aws.operate('DynamoDB_20120810.Scan', { TableName })).Items.filter(({ pk }) =>
      /^(transaction|payment-ref)#/.test(pk.S),
    )
  const before = new Map((await scan()).map(item => [item.pk.S, item]))
  await act()
  const Records = (await scan())
    .filter(item => item.revision.N !== before.get(item.pk.S)?.revision.N)
    .map(NewImage => ({
      dynamodb: { OldImage: before.get(NewImage.pk.S), NewImage, ApproximateCreationDateTime: rig.clock.time / 1000 },
    }))
  const deliver = () => rig.run('roll-up', { Records })
  await deliver()
  return deliver
}
