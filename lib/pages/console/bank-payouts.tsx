import { groupBy } from 'es-toolkit'
import type { JSX } from 'preact'
import type { BankMark, BankPayoutsPage, BankPayoutView } from '../../../schemas/bank.js'
import { allPages } from '../../layer/protocol/pages.js'
import { counted } from '../../layer/protocol/words.js'
import { useLoad } from '../fetching.js'
import { confirmed } from '../forms.js'
import { Banner, Card, Rows, saveFile, Unfold } from '../parts.js'
import { bankAmount, dateTime, ibanInGroups } from '../words.js'
import type { Desk } from './api.js'
import { ReceiptLink } from './lists.js'
import { Action, explain } from './problems.js'

const SHOWN = 50

const readPage = ({ api }: Desk, state: BankPayoutView['state'], cursor?: string): Promise<BankPayoutsPage> =>
  api<BankPayoutsPage>('GET', '/admin/transfers', { state, cursor })

async function readAll(desk: Desk, state: BankPayoutView['state']): Promise<Omit<BankPayoutsPage, 'cursor'>> {
  const pages = await allPages(({ cursor }) => readPage(desk, state, cursor))
  return { ...(pages[0] as BankPayoutsPage), transfers: pages.flatMap(({ transfers }) => transfers) }
}

async function download({ api }: Desk, reference: string): Promise<string> {
  const text = await api<string>('POST', '/admin/transfers/exports', { reference })
  const [ending, type] = text.startsWith('<') ? ['xml', 'application/xml'] : ['csv', 'text/csv']
  saveFile(`${reference}.${ending}`, type, text)
  return `Upload ${reference}.${ending} to your bank, once. When the bank has sent it, say so here.`
}

/** The mark names the file, so that a tab which is out of date cannot return one transfer twice. */
const mark = ({ api }: Desk, { payout, file }: BankPayoutView, state: BankMark['state']): Promise<unknown> =>
  api('PUT', '/admin/transfers', { payout, state, reference: `console, ${file}`.slice(0, 128) })

function Returned({ transfer, desk }: { transfer: BankPayoutView; desk: Desk }): JSX.Element {
  const { amount, name = 'an erased customer' } = transfer
  async function markReturned(): Promise<undefined> {
    const text = `Say so only if ${bankAmount(amount)} for ${name} is back in your account. It goes into a new file once the customer has saved a bank account anew.`
    if (await confirmed({ title: 'Has the bank returned it?', text, yes: 'It is returned' }))
      await mark(desk, transfer, 'returned')
  }
  return (
    <Action act={markReturned}>
      <button aria-label={`Returned: ${name}`}>Returned…</button>
    </Action>
  )
}

function TransferRows(props: { transfers: BankPayoutView[]; empty?: string; desk?: Desk }): JSX.Element {
  const { transfers, empty = '', desk } = props
  return (
    <>
      <Rows
        items={transfers.slice(0, SHOWN)}
        keyOf={({ payout }) => payout}
        empty={empty}
        columns={{
          To: ({ name = 'Erased', iban = '' }) => (
            <>
              <p class="words">{name}</p>
              <code>{ibanInGroups(iban)}</code>
            </>
          ),
          Amount: ({ amount }) => <span class="nowrap">{bankAmount(amount)}</span>,
          'Due or marked': ({ since }) => dateTime(since),
          Payout: ({ payout }) => <ReceiptLink id={payout} />,
          ...(desk && { Remedy: (transfer: BankPayoutView) => <Returned transfer={transfer} desk={desk} /> }),
        }}
      />
      {transfers.length > SHOWN && (
        <p class="muted small">
          These are the first {SHOWN}. <code>saaap transfers list</code> has them all.
        </p>
      )}
    </>
  )
}

function OpenFile({ file, transfers, desk }: { file: string; transfers: BankPayoutView[]; desk: Desk }): JSX.Element {
  async function markSent(): Promise<undefined> {
    const text = `${counted(transfers.length, 'transfer')} of ${file} will show as sent, to their customers too.`
    if (!(await confirmed({ title: 'Has the bank sent this file?', text, yes: 'It is sent' }))) return undefined
    // Since this tab has read them, one may have been returned and put into another file.
    const { transfers: current } = await readAll(desk, 'exported')
    for (const transfer of current) if (transfer.file === file) await mark(desk, transfer, 'sent')
  }
  return (
    <div class="stack" role="group" aria-label={`The file ${file}`}>
      <h3 class="words">In the file {file}</h3>
      <TransferRows transfers={transfers} desk={desk} />
      <div class="row">
        <Action act={markSent}>
          <button>The bank has sent it</button>
        </Action>
        <Action act={() => download(desk, file)}>
          <button>Download it again</button>
        </Action>
      </div>
    </div>
  )
}

function Sent({ desk }: { desk: Desk }): JSX.Element {
  const { value, error } = useLoad(['sent transfers'], () => readPage(desk, 'sent'))
  if (!value) return <p class="muted">{error ? explain(error) : 'Loading…'}</p>
  return <TransferRows transfers={value.transfers} empty="None has been sent yet." desk={desk} />
}

/** If the answer is lost, the file shows in the list under this name, and can be had again. */
const newFileName = (): string => `transfers-${new Date().toISOString().slice(0, 19).replace(/[T:]/g, '-')}`

export function BankPayouts({ desk }: { desk: Desk }): JSX.Element {
  const { value, error } = useLoad(['open transfers'], () =>
    Promise.all([readAll(desk, 'due'), readAll(desk, 'exported'), readAll(desk, 'returned')]),
  )
  if (!value) return <Card title="Payouts to a bank">{error ? explain(error) : 'Loading…'}</Card>
  const [due, exported, returned] = value
  return (
    <Card title="Payouts to a bank">
      {due.transfers.length > 0 && !due.payer.iban && (
        <Banner tone="warn" title="A file would name no paying account">
          <p>Your bank may refuse it. Set BANK_PAYOUT_IBAN first.</p>
        </Banner>
      )}
      <TransferRows
        transfers={due.transfers}
        empty="None is due. A payout shows here once its money has reached your BANK_PAYOUT_ADDRESS."
      />
      <Action act={() => download(desk, newFileName())}>
        {due.transfers.length > 0 && <button class="primary">Make the file for your bank</button>}
      </Action>
      {Object.entries(groupBy(exported.transfers, ({ file = '' }) => file)).map(([file, transfers]) => (
        <OpenFile key={file} file={file} transfers={transfers} desk={desk} />
      ))}
      {returned.transfers.length > 0 && (
        <>
          <h3>Returned, until their customers save a bank account anew</h3>
          <TransferRows transfers={returned.transfers} />
        </>
      )}
      <Unfold title="The latest that were sent">
        <Sent desk={desk} />
      </Unfold>
    </Card>
  )
}
